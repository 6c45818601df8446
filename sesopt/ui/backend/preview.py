"""What the page shows of a study's text and of one design. It is worked out in a worker."""

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from sesopt.errors import InputError, SesoptError, StudyWarning
from sesopt.files.document import read_document
from sesopt.files.reader import read_study
from sesopt.modelbase.library import failures
from sesopt.modelbase.library.base import BLOCKS, ModelBase
from sesopt.modelbase.library.unloaded import CodeNeeded, UnloadedBase
from sesopt.modelbase.library.workspace import Workspace
from sesopt.modelbase.replication.checks import check_blocks
from sesopt.optimize.search.description import describe_family
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.space.completion import as_given, broken_condition
from sesopt.report.diagram import draw_model
from sesopt.report.labels import Labels
from sesopt.report.summary import sizes
from sesopt.report.tree import Trail, draw_tree
from sesopt.ses.pruning.design import Design
from sesopt.ses.tree.nodes import Gene
from sesopt.study import Study
from sesopt.ui.backend.draft import Version
from sesopt.ui.backend.pins import Pin, fitted

Values = dict[str, Any]

MOST_GENES = 200
_MOST_LETTERS = 40_000  # of the pruned tree


class Request(NamedTuple):
    """A version of the study, the values picked, if any, and the pinned designs by name."""

    version: Version
    values: Values
    may_run_code: bool
    pins: Mapping[str, Values] = {}


@dataclass
class Family:
    """A study without a design.

    Attributes:
        buttons: The values that each button of the tree sets.
        search: The file's section of that name.
    """

    name: str
    sizes: str
    labels: Labels
    baseline: Values | None
    buttons: list[Values]
    search: Plan


@dataclass
class Pruned:
    """One design: what the controls need of its first active genes, and its pictures."""

    design: Values
    genes: list[dict[str, Any]]
    breaks: str | None
    tree: str = ""
    model: str = ""
    text: str = ""


@dataclass
class Preview:
    """As much as could be worked out.

    Attributes:
        refused: For an active gene that cannot have its picked value, why not.
        files: The other files that the study was read from.
    """

    family: Family | None = None
    pruned: Pruned | None = None
    refused: dict[str, str] = field(default_factory=dict)
    pins: dict[str, Pin] = field(default_factory=dict)
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    needs_code: bool = False
    files: list[Path] = field(default_factory=list)


class Previewer:
    """Answers requests. It runs the study's code only if it may, and cannot do without."""

    def __init__(self, path: Path) -> None:
        # Counting the designs takes long, so a version is kept: once with code, and once without.
        self._read = lru_cache(maxsize=2)(partial(_Reading, path))
        self._path = path

    def __reduce__(self) -> tuple[object, ...]:
        return Previewer, (self._path,)

    def __call__(self, request: Request) -> Preview:
        """Give the preview, which holds any error."""
        preview = self._attempt(request, with_code=False)
        if preview.needs_code and request.may_run_code:
            return self._attempt(request, with_code=True)
        return preview

    def _attempt(self, request: Request, with_code: bool) -> Preview:
        preview = Preview()
        try:
            with _noting_warnings(preview.warnings):
                self._read(request.version, with_code).fill(preview, request)
        except CodeNeeded:
            preview.needs_code = True
        except SesoptError as error:
            preview.error = str(error)
        except Exception as error:
            preview.error = failures.summary(error)
        return preview


@contextmanager
def _noting_warnings(notes: list[str]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StudyWarning)
        try:
            yield
        finally:
            ours = [str(each.message) for each in caught if each.category is StudyWarning]
            notes[:] = dict.fromkeys(notes + ours)


class _Reading:
    """One version of the study."""

    def __init__(self, path: Path, version: Version, with_code: bool) -> None:
        base, self._warnings = ModelBase if with_code else UnloadedBase, list[str]()
        with _noting_warnings(self._warnings):
            document = read_document(path, path.name, text=version.text)
            contents = read_study(document, path.parent, path.stem, {}, base)
            self._study, self._experiment = Study(contents, path.name), contents.goal.experiment
            self._space = self._study.space
            self._about = describe_family(self._space)
        self._files = _files_of(self._experiment.base.workspace, path)
        self._choices = _choices(self._space.family.genes)
        self._family = Family(
            contents.name,
            sizes(self._about | {"structures": self._space.structures}),
            Labels({"labels": contents.briefing.labels}),
            None if self._study.baseline is None else dict(self._study.baseline),
            [_way_to(trail, self._choices) for trail in self._choices],
            contents.plan,
        )

    def fill(self, preview: Preview, request: Request) -> None:
        """Add to a preview step by step, so that an error leaves what came before it."""
        preview.family, preview.files, family = self._family, self._files, self._space.family
        preview.warnings += self._warnings
        preview.pins = {name: fitted(each, self._study) for name, each in request.pins.items()}
        usable, refused = self._sift(request.values)
        design = as_given(family, usable) if request.values else self._first_design()
        preview.refused = {name: cause for name, cause in refused.items() if name in design}
        genes = [_control(gene) for gene in design.active_genes][:MOST_GENES]
        preview.pruned = pruned = Pruned(dict(design), genes, broken_condition(family, design))
        try:
            self._draw(design, pruned)
        except InputError:
            if not pruned.breaks:  # a rule may fail in a design that a condition excludes
                raise
        if not pruned.breaks:
            self._try_blocks(design)

    def _sift(self, values: Values) -> tuple[Values, dict[str, str]]:
        """The values that their genes can have, and what is wrong with each of the others."""
        usable, refused = {}, {}
        for gene in (gene for gene in self._space.genes if gene.name in values):
            try:
                gene.domain.position(values[gene.name])
                usable[gene.name] = values[gene.name]
            except ValueError as error:
                refused[gene.name] = str(error)
        return usable, refused

    def _first_design(self) -> Design:
        return self._study.baseline or self._study.design()

    def _draw(self, design: Design, pruned: Pruned) -> None:
        outline, pes = self._about["tree"], None
        buttons = {trail: number for number, trail in enumerate(self._choices)}
        try:
            pes, text = design.pes.to_dict(), str(design.pes)
        finally:  # the family can be drawn even if this design cannot be pruned
            pruned.tree = str(draw_tree(outline, pes, buttons)) if outline["children"] else ""
        pruned.model = str(draw_model(pes)) if pes["children"] else ""
        pruned.text = text[:_MOST_LETTERS] + "…" * (len(text) > _MOST_LETTERS)

    def _try_blocks(self, design: Design) -> None:
        """Check the arguments and the wiring, if that takes no code and no data file."""
        experiment = self._experiment
        uses_blocks = any(each.model in BLOCKS for each in experiment.ses.entities.values())
        if not (uses_blocks and experiment.base.is_empty) or experiment.evaluate:
            return
        if '"file":' not in json.dumps(design.pes.to_dict(), default=str):
            with suppress(CodeNeeded):
                experiment.build(design, builder := experiment.builder())
                check_blocks(experiment, builder)


def _control(gene: Gene) -> dict[str, Any]:
    return gene.describe() | {"unordered": bool(gene.unordered)}


def _files_of(workspace: Workspace, study: Path) -> list[Path]:
    parents = [each for each in workspace.declared.study if each != study.resolve()]
    modules = [each.path for each in (workspace.sources | workspace.elsewhere).values()]
    return [*parents, *workspace.data, *filter(Path.is_file, modules)]


def _choices(genes: list[Gene]) -> dict[Trail, Values]:
    """For each alternative of the outline, the genes that choose it: one for each copy."""
    found: dict[Trail, Values] = {}
    for gene in genes:
        if gene.node and gene.kind in ("aspect", "specialization"):
            above = tuple(node.name for node in gene.node.path)
            for name in map(str, gene.domain.describe()):
                found.setdefault((*above, name), {})[gene.name] = name
    return found


def _way_to(trail: Trail, choices: Mapping[Trail, Values]) -> Values:
    """Choose an alternative, and all those that lead to it."""
    steps = (choices.get(trail[:length], {}) for length in range(1, len(trail) + 1))
    return {name: value for step in steps for name, value in step.items()}
