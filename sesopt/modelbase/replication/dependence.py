"""The code that a design's replications depend on."""

import os
import re
import sys
from functools import cache, cached_property
from itertools import chain, islice
from typing import NamedTuple

from sesopt.errors import InputError
from sesopt.modelbase.library.code import Extract
from sesopt.modelbase.library.objects import describe, may_read
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.provenance.digests import digest
from sesopt.provenance.installation import own_code, version_of
from sesopt.provenance.patterns import MOST_FILES

# These open files in C or in other processes, where Python's audit events do not reach.
_UNWATCHED = frozenset(
    """cffi concurrent ctypes cv2 duckdb fiona geopandas h5py joblib lxml multiprocessing
    netCDF4 polars pyarrow python_calamine rasterio tables xarray read_parquet
    read_feather read_hdf read_orc""".split()
)
_SIMULATOR = ("devs", "data", "plant", "modelbase/generation", "modelbase/replication")


class Dependence(NamedTuple):
    """What is known of the code behind some models.

    Attributes:
        digest: A hash of the user's code, of sesopt's, and of the versions of packages.
        is_unwatched: Whether it reads files in a way that cannot be recorded.
        may_read: Whether it may read any file at all.
        doubt: Why a change to the code might go unnoticed, if it might.
        words: The names that the code uses.
    """

    digest: str
    is_unwatched: bool
    may_read: bool
    doubt: str
    words: frozenset[str]


class Dependences:
    """Gives the dependence of a set of models. Objects are described as they are at the start."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment, self._base = experiment, experiment.base
        with self._base.running():
            self._given = {name: describe(each) for name, each in self._base.given.items()}
            # These may have read their data before the study was loaded, when nobody was watching.
            workspace = self._base.workspace
            early = [sys.modules[name] for name in workspace.imported_before]
            self._early = describe(early) if early and workspace.code.keeps_state else Extract()
        self.of = cache(self._of)

    def _of(self, calls: frozenset[str] | None) -> Dependence:
        code, is_outside = self._code(calls), self._experiment.is_outside
        versions = {name: version for name in code.packages if (version := version_of(name))}
        links = self._links if code.words & {"resolve", "realpath", "readlink"} else None
        facts = code.parts, sorted(versions.items()), _variables(code), links, self._own(code)
        named = code.words | code.packages
        is_unwatched = bool(named & _UNWATCHED) or bool(self._base.workspace.declared.command)
        is_unwatched |= any(re.match(r"\s*attach\b", text, re.IGNORECASE) for text in code.texts)
        if module := self._base.workspace.outdated_module():
            code.doubt = f"{module} was edited after Python had imported it; restart Python"
        reads = is_unwatched or (may_read(named) and not is_outside)
        return Dependence(digest(facts), is_unwatched, reads, code.doubt, frozenset(code.words))

    @cached_property
    def _links(self) -> list[tuple[str, str]]:
        """Where the links in the study's folder lead. Python reports no event as it follows one."""
        folder = self._base.workspace.folder
        places = (
            os.path.join(at, name)
            for at, *names in os.walk(folder)
            for name in sorted(chain(*names))
        )
        links = filter(os.path.islink, islice(places, MOST_FILES))
        return sorted((os.path.relpath(each, folder), os.readlink(each)) for each in links)

    def _code(self, calls: frozenset[str] | None) -> Extract:
        code, names = Extract(), set[str]()
        for call in sorted(self._given if calls is None else calls):
            if given := self._given.get(call) or self._given.get(call.rpartition("/")[2]):
                code.add(given)
                names |= given.words
            else:
                code.parts.append(home := self._home(call))
                code.packages.add(home.partition(".")[0])
                names |= set(call.rpartition("/")[2].rpartition(":")[2].split("."))
        if calls is None or calls:
            code.add(self._early)
            code.add(self._base.workspace.code.reached_from(None if calls is None else names))
        return code

    def _home(self, call: str) -> str:
        """The module that supplies a name, since several of the study's may define it."""
        try:
            found = self._base.find(call, None)
        except InputError:
            return ""
        return f"{getattr(found, '__module__', '')}.{call}"

    def _own(self, code: Extract) -> object:
        """What sesopt adds. An outside simulator gets nothing from it but a seed."""
        if self._experiment.is_outside:
            return None
        simulates = not self._experiment.evaluate or "sesopt" in code.packages
        simulator = (own_code(*_SIMULATOR), version_of("xdevs")) if simulates else None
        return simulator, own_code("modelbase/randomness"), version_of("numpy")


def _variables(code: Extract) -> list[tuple[str, str]]:
    """The environment variables that code may read: its strings hold their names, or a prefix."""
    if not code.words & {"environ", "getenv", "expandvars"}:
        return []
    words = {word for text in code.texts for word in re.findall(r"\w+", text)}
    prefixes = tuple(word for word in words if word.endswith("_") and len(word) > 1)
    return sorted(
        each for each in os.environ.items() if each[0] in words or each[0].startswith(prefixes)
    )
