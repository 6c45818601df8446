"""An editor for YAML."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import nicegui.elements.codemirror  # noqa: F401 (this serves CodeMirror to the browser)

from sesopt.ui.inputs.typed import Typed

Kind = Literal["error", "warning"]


class Finding(NamedTuple):
    """An error or a warning, with its line in the editor if it has one."""

    kind: Kind
    message: str
    line: int | None


class YamlEditor(Typed, component="yaml_editor.js"):
    """It emits `save` for Ctrl-S anywhere in the page."""

    def mark_lines(self, findings: Iterable[Finding]) -> None:
        """Colour the lines of these findings, in place of the earlier ones."""
        self.run_method("mark", [each._asdict() for each in findings if each.line])

    def reveal(self, line: int) -> None:
        """Scroll to a line."""
        self.run_method("reveal", line)
