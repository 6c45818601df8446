"""One run's connection to a store."""

import json
import threading
import uuid
from collections import deque
from collections.abc import Hashable, Mapping
from os import PathLike
from typing import Any, TypeVar

from sesopt.errors import warn
from sesopt.modelbase.replication.dependence import Dependence, Dependences
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.modelbase.replication.identity import Identities, Identity
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.scores import Evaluation, Failure, design_of
from sesopt.optimize.store.basis import ENGINE, Bases
from sesopt.optimize.store.batches import Batch, Row, to_json
from sesopt.optimize.store.database import Database, design_key
from sesopt.optimize.store.legacy import old_replications
from sesopt.optimize.store.recall import Recall
from sesopt.optimize.store.result_data import ResultData
from sesopt.optimize.store.rows import (
    read_evaluations,
    read_results,
    replication_columns,
    result_row,
    score_row,
)
from sesopt.provenance.digests import digest
from sesopt.provenance.facts import UNSEEN, Facts
from sesopt.ses.pruning.design import Design

T = TypeVar("T")
Reads = Mapping[str, str] | None

FLUSH_SECONDS = 0.5


class Writer:
    """Queues what a search saves, and reads back what earlier searches saved.

    A thread commits the queue twice a second, however long a simulation or the method is busy.

    Attributes:
        identities: Gives the identity under which a design's replications are filed.
        token: Names the run that is saved. A run with the same token is replaced.
    """

    def __init__(
        self, path: str | PathLike[str], name: str, experiment: Experiment, engine: str = "fast"
    ) -> None:
        self._name, self._path, self.token = name, path, uuid.uuid4().hex
        self._code = Dependences(experiment).of
        evaluate = experiment.evaluate
        words = self._code(frozenset([evaluate])).words if isinstance(evaluate, str) else ()
        self.identities = Identities(experiment, experiment.is_outside or "pes" in words)
        self._lock = threading.Lock()
        self._replications: deque[tuple[Identity, int, Outcome, Reads]] = deque()
        self._scores: deque[tuple[int, Evaluation, str | None]] = deque()
        self._runs: deque[Row] = deque()
        self._results: deque[Row] = deque()
        self._saved_bases: set[str] = set()
        self._failure: Exception | None = None
        self._database = Database(path, create=True)
        try:
            self._bases = Bases(experiment, engine)
            self._adopt(experiment)
            self._recall = Recall(self._database, self._bases, name)
        except BaseException:
            self._database.close()
            raise
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_flushing, daemon=True)
        self._thread.start()

    def _adopt(self, experiment: Experiment) -> None:
        """File the replications of an older format anew, if the study is as it was then."""
        fingerprint, rows = old_replications(self._database, experiment)
        if not rows:
            return
        code, reads = self._code(None), dict(experiment.base.workspace.kept)
        if code.may_read and experiment.base.workspace.declared.listed is None:
            reads[UNSEEN] = ""
            warn(
                "this store's older format did not record which files the models read; "
                "if one has changed since its last run, start another store"
            )
        batch = Batch(self._name, adopted=fingerprint)
        basis = self._file(self._bases.of(reads, code), batch)
        models = {each: self.key(self.identities.of(each)) for each in {row[0] for row in rows}}
        batch.replications = [(models[design], n, basis, *rest) for design, n, *rest in rows]
        self._database.write_and_see(batch)

    def key(self, identity: Identity) -> str:
        """The key under which a model's replications are filed."""
        return digest(identity.digest, self._code(identity.calls).digest)

    def recall(self, identity: Identity, design: Design | None) -> dict[int, Outcome]:
        """The stored outcomes that still apply, by replication; see `Recall.outcomes`."""
        key = self.key(identity)
        with self._lock:
            return self._recall.outcomes(key, design)

    def earlier_search(
        self, settings: Mapping[str, Any]
    ) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        """The starting and the scored designs of the study's last run with these settings."""
        wanted = json.loads(to_json({**settings, "start": None}))
        with self._lock:
            for run, result in reversed(read_results(self._database).items()):
                is_same_study = result.study["name"] == self._name
                if is_same_study and result.settings | {"start": None} == wanted:
                    scored = read_evaluations(self._database, run, result.study)
                    return result.settings["start"] or [], [dict(each.design) for each in scored]
        return [], []

    def count_models(self) -> int:
        """The distinct models that have replications in the store, of any study."""
        with self._lock, self._database.errors():
            query = "SELECT COUNT(DISTINCT model) FROM replications"
            [(count,)] = self._database.view.execute(query)
        return int(count)

    def begin_run(self, result: ResultData) -> None:
        """Add the run to the store at once."""
        texts = to_json(result.study), to_json(result.settings), result_row(result)
        self._runs.append((self.token, *texts))
        self.flush()

    def save_replication(
        self, identity: Identity, replication: int, outcome: Outcome, reads: Reads
    ) -> None:
        """Queue the outcome of one replication, with the facts about what it read."""
        self._raise_failure()
        self._code(identity.calls)  # this may import, which the writing thread must not do
        self._replications.append((identity, replication, outcome, reads))

    def save_score(self, position: int, evaluation: Evaluation, key: str | None) -> None:
        """Queue one row of the run's table, with the key of its replications."""
        self._raise_failure()
        self._scores.append((position, evaluation, key))

    def save_result(self, result: ResultData) -> None:
        """Queue the run's result as it now stands, to replace the one saved before."""
        self._results.append((result_row(result), self.token))

    def bases_used(self) -> list[str]:
        """The bases of all replications that this run has saved or recalled."""
        self._raise_failure()
        self.flush()
        return sorted(self._saved_bases | self._recall.bases_used)

    def _raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    def _keep_flushing(self) -> None:
        try:
            while not self._closing.wait(FLUSH_SECONDS):
                self.flush()
            self.flush()
        except Exception as error:
            self._failure = error

    def flush(self) -> None:
        """Commit all that is queued, or keep it beside the store if that is locked."""
        with self._lock:
            # In this order, no score is saved before its replications, nor before its run.
            batch = Batch(self._name, results=_drain(self._results)[-1:])
            for place, each, key in _drain(self._scores):
                batch.scores.append(
                    (self.token, place, design_key(design_of(each)), score_row(each, key))
                )
            batch.runs = _drain(self._runs)
            self._add_replications(batch)
            if batch.replications or batch.scores or batch.results or batch.runs:
                self._database.write(batch)

    def _add_replications(self, batch: Batch) -> None:
        if replications := _drain(self._replications):
            self._bases.check_files()
        bases: dict[Hashable, str] = {}
        keys = {each: self.key(each) for each in {row[0] for row in replications}}
        for identity, number, outcome, reads in replications:
            failed = isinstance(outcome, Failure)
            kind = identity.calls, failed, None if reads is None else tuple(reads.items())
            if kind not in bases:
                bases[kind] = self._file(
                    self._basis(reads, self._code(identity.calls), failed), batch
                )
            batch.replications.append(
                (keys[identity], number, bases[kind], *replication_columns(outcome))
            )

    def _basis(self, reads: Reads, code: Dependence, failed: bool) -> Facts:
        return self._bases.of(reads, code) | ({ENGINE: self._bases.engine} if failed else {})

    def _file(self, facts: Facts, batch: Batch) -> str:
        """Add a basis to the batch if it is new, and return its id."""
        if (basis := digest(sorted(facts.items()))[:16]) not in self._saved_bases:
            self._saved_bases.add(basis)
            batch.bases.append((basis, to_json(facts)))
        return basis

    def close(self) -> None:
        """Commit the rest, and raise any error that the thread has met."""
        self._closing.set()
        self._thread.join()
        try:
            self._raise_failure()
            if self._database.pending.files() and not self._database.write(None):
                warn(
                    f"another program has {self._path} open, so the latest results are kept in "
                    f"{self._database.pending.folder}; sesopt reads them from there, and the next "
                    "run moves them into the store"
                )
        finally:
            self._database.close()


def _drain(pending: deque[T]) -> list[T]:
    return [pending.popleft() for _ in range(len(pending))]
