"""The *basis* of a result: the facts about files and limits under which it may be reused."""

import math
import os
import re
import shutil
import time
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from sesopt.errors import RunError, warn
from sesopt.modelbase.replication.dependence import Dependence
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.optimize.scoring.scores import Failure
from sesopt.optimize.store.watch import MOST_BYTES, PATTERN, Listing, Watch
from sesopt.provenance.facts import FILE, FOLDER, NETWORK, UNSEEN, Facts, observe, path_of
from sesopt.provenance.patterns import EVERYTHING, MOST_FILES

DOUBT = "doubt"  # the fact that says why a result can never be reused
ENGINE = "engine"  # the fact that a failure came on this engine
_LIST_IT = "list the files that it reads under 'data' ([] for none)"
_MIXED = "so the results may mix its old and its new content"


class Bases:
    """Gives the basis of this run's results, and checks that of stored ones."""

    def __init__(self, experiment: Experiment, engine: str) -> None:
        self._settings, self.engine = experiment.settings, engine
        self._workspace = workspace = experiment.base.workspace
        self.check_files()
        self._started, declared = time.time_ns(), workspace.declared
        self._listing = Listing(workspace.folder, declared.study)
        self._lists_data = declared.listed is not None
        entries = {*(declared.listed or ())}
        programs = [*workspace.program, *self._named_outside(declared.command)]
        self._declared = Watch(self._listing, entries, programs, self._started)
        self._read = Facts()  # by any replication so far
        self._warned: set[str] = set()
        if declared.command and not self._lists_data:
            _ = self._folder  # before the program first runs

    def _named_outside(self, command: Sequence[str]) -> list[Path]:
        """The program, if it is on the search path, and the files that are named in full."""
        named = [*map(shutil.which, command[:1]), *(each.rpartition("=")[2] for each in command)]
        return [
            Path(each) for each in named if each and os.path.isabs(each) and os.path.isfile(each)
        ]

    @cached_property
    def _folder(self) -> Watch | None:
        if self._listing.is_too_large(EVERYTHING):
            return None
        return Watch(self._listing, [EVERYTHING], [], self._started)

    def check_files(self) -> None:
        """Stop the run if a file that the study names is not as it was when that was loaded."""
        if changed := self._workspace.changed_file():
            raise RunError(
                f"{changed} has changed since the study was loaded, so new results would be filed "
                "under the old content; start again, or load the study again"
            )

    def of(self, reads: Mapping[str, str] | None, code: Dependence) -> Facts:
        """The basis of new results. With no `reads`, it assumes all that was read so far."""
        facts = {**self._declared.facts, **(self._read if reads is None else reads)}
        for key, value in (reads or {}).items():
            if self._read.setdefault(key, value) != value:
                self._say(f"{key.partition(':')[2]} has changed during this run, {_MIXED}")
        if code.is_unwatched:
            facts[UNSEEN] = ""
        watches = [self._declared]
        if UNSEEN in facts and not self._lists_data and self._folder:
            facts = self._folder.facts | facts
            watches.append(self._folder)
        if doubt := code.doubt or self._blind_spot(facts) or self._disturbance(watches):
            return {DOUBT: doubt}
        return facts

    def _blind_spot(self, facts: Facts) -> str:
        if self._lists_data:
            return ""
        if NETWORK in facts:
            return f"the model opens a network connection; if that brings no data, {_LIST_IT}"
        if UNSEEN in facts and not self._folder:
            size = f"{MOST_FILES:,} files or {MOST_BYTES / 1e9:g} GB"
            return f"the simulator may read any file of a folder of over {size}; {_LIST_IT}"
        return ""

    def _disturbance(self, watches: list[Watch]) -> str:
        for watch in watches:
            if touched := watch.touched():
                cause = f"{touched} has changed during the run"
                hint = (
                    "" if watch is self._declared else f"; if the simulator writes it, {_LIST_IT}"
                )
                if watch.changed:
                    self._say(f"{cause}, {_MIXED}, and they will not be reused{hint}")
                return cause + hint
        return ""

    def _say(self, warning: str) -> None:
        if warning not in self._warned:
            self._warned.add(warning)
            warn(warning)

    def why_not(self, facts: Facts) -> str | None:
        """Say why results with this basis cannot be reused now, or give None if they can."""
        if DOUBT in facts:
            return facts[DOUBT]
        self._workspace.opened.update(facts)  # no output may replace what a reused result read
        for key, then in facts.items():
            kind, _, label = key.partition(":")
            if (
                kind in (FILE, FOLDER)
                and observe(kind, path_of(label, self._listing.folder)) != then
            ):
                return f"{label} has changed" + self._hint(facts)
            if kind == PATTERN and self._listing.digest(self._listing.files(label)) != then:
                where = "the study's folder" if label == EVERYTHING else label
                return f"files have come or gone in {where}" + self._hint(facts)
        return self._unaccounted(facts) or self._blind_spot(facts) or None

    def _hint(self, facts: Facts) -> str:
        is_assumed = UNSEEN in facts and not self._lists_data
        return f", and the simulator may read any file there; {_LIST_IT}" * is_assumed

    def _unaccounted(self, facts: Facts) -> str:
        """An unwatched simulator must not be assumed to read more now than it was then."""
        if UNSEEN not in facts:
            return ""
        folder = None if self._lists_data else self._folder
        assumed = self._declared.facts | (folder.facts if folder else {})
        new = (key for key in assumed if key.startswith(FILE) and key not in facts)
        return next((f"{key.partition(':')[2]} was not tracked then" for key in new), "")

    def is_lifted(self, failure: Failure, facts: Facts) -> bool:
        """Whether a failure came from a limit that is now higher, or on another engine."""
        if late := re.match(r"timeout: .* than (\S+) s", failure.error):
            return float(f"{self._settings.timeout or math.inf:g}") > float(late[1])
        if long := re.match(r"the run passed the limit of ([\d,]+) events", failure.error):
            return self._settings.max_events > int(long[1].replace(",", ""))
        return facts.get(ENGINE, self.engine) != self.engine
