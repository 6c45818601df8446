"""Read from a store the replications that still apply."""

import json
from functools import cache

from sesopt.errors import warn
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.scores import Failure
from sesopt.optimize.store.basis import Bases
from sesopt.optimize.store.database import Database, design_key
from sesopt.optimize.store.rows import read_outcomes
from sesopt.provenance.facts import Facts
from sesopt.ses.pruning.design import Design, spell

_EDITED = "its model, its code, its outputs, a constant, the settings or sesopt have changed"


class Recall:
    """Gives a model's stored outcomes, and says once for each cause why it cannot."""

    def __init__(self, database: Database, bases: Bases, study: str) -> None:
        self._database, self._bases, self._study = database, bases, study
        self._basis = cache(self._judge)
        self._said: set[str] = set()
        self.bases_used: set[str] = set()
        with database.errors():
            self._is_empty = not database.view.execute("SELECT 1 FROM designs").fetchone()
            self._is_empty &= not database.view.execute("SELECT 1 FROM bases").fetchone()
            [self._last_design] = database.view.execute("SELECT max(id) FROM designs").fetchone()

    def outcomes(self, model: str, design: Design | None) -> dict[int, Outcome]:
        """The outcomes by replication. Given a `design` of the model, say why none applies."""
        if self._is_empty:
            return {}
        query = (
            "SELECT replication, basis, outputs, failure, notes FROM replications WHERE model = ?"
        )
        with self._database.errors():
            rows = self._database.view.execute(query, (model,)).fetchall()
            valid = [row for row in rows if self._basis(row[1])[1] is None]
            if design is not None and not valid and (rows or self._was_scored(design)):
                self._say(self._basis(max(rows, key=self._age)[1])[1] if rows else _EDITED, design)
            outcomes = read_outcomes([row[2:] for row in valid])
        found: dict[int, Outcome] = {}
        self.bases_used.update(row[1] for row in valid)
        for (number, basis, *_), outcome in zip(valid, outcomes, strict=True):
            if not isinstance(outcome, Failure):
                found[number] = outcome
            elif not self._bases.is_lifted(outcome, self._basis(basis)[0]):
                found.setdefault(number, outcome)
        return found

    def _judge(self, basis: str) -> tuple[Facts, str | None, int]:
        """A basis's facts, why they do not hold, and its place among all bases."""
        query = "SELECT facts, rowid FROM bases WHERE id = ?"
        text, place = self._database.view.execute(query, (basis,)).fetchone()
        facts = json.loads(text)
        return facts, self._bases.why_not(facts), place

    def _age(self, row: tuple[int, str]) -> int:
        return self._basis(row[1])[2]

    def _was_scored(self, design: Design) -> bool:
        """Whether an earlier run of a study of this name scored the design."""
        query = """SELECT 1 FROM studies JOIN designs ON study = studies.id
            WHERE name = ? AND design = ? AND designs.id <= ?"""
        arguments = self._study, design_key(design), self._last_design
        return _EDITED not in self._said and any(self._database.view.execute(query, arguments))

    def _say(self, cause: str | None, design: Design) -> None:
        if cause and cause not in self._said:
            self._said.add(cause)
            warn(
                f"old results in the store do not apply, first to the design {spell(design)}, "
                f"and are simulated afresh: {cause}"
            )
