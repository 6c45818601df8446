"""The pinned designs side by side, and their comparison."""

from functools import partial

from sesopt.report.labels import Labels
from sesopt.ui.backend.desk import Desk
from sesopt.ui.backend.pins import Pin
from sesopt.ui.backend.preview import Values
from sesopt.ui.panels.widgets import Cell, box, button, follow, job_result, table, text

_MOST_ROWS = 40


def pins_panel(desk: Desk) -> None:
    """Draw it, and follow the pins and the baseline."""

    def state() -> object:
        return dict(desk.view.pins), desk.view.family and desk.view.family.baseline

    follow("", partial(_draw_pins, desk), desk.view.on_change, state=state)
    job_result(desk, "whatif", lambda _: None)


def _draw_pins(desk: Desk) -> None:
    family = desk.view.family
    if not (desk.view.pins and family):
        text("Pin designs to compare them on the same random numbers.", "note")
        return
    designs = {"baseline": family.baseline} if family.baseline else {}
    designs |= {name: pin.design for name, pin in desk.view.pins.items()}
    genes = list(dict.fromkeys(name for each in designs.values() for name in each))
    differing = [n for n in genes if len({repr(each.get(n)) for each in designs.values()}) > 1]
    headings = [partial(_draw_heading, desk, name, design) for name, design in designs.items()]
    table(
        ["Where they differ" if differing else "Design", *headings],
        _rows(family.labels, differing or genes, list(designs.values())),
    )
    for name, pin in desk.view.pins.items():
        _draw_changes(name, pin, family.labels)
    with box("line"):
        button("Compare", partial(desk.run, "whatif"), "unelevated").set_enabled(len(designs) > 1)
        if len(designs) == 1:
            text("Pin another design to compare it with.", "note")


def _rows(labels: Labels, genes: list[str], designs: list[Values]) -> list[list[Cell]]:
    rows: list[list[Cell]] = [
        [labels.title(name), *(labels.amount(name, each.get(name)) for each in designs)]
        for name in genes[:_MOST_ROWS]
    ]
    if len(genes) > _MOST_ROWS:
        rows.append([f"and {len(genes) - _MOST_ROWS} more"])
    return rows


def _draw_heading(desk: Desk, name: str, design: Values) -> None:
    text(name)
    with box("actions"):
        button("Show", partial(desk.view.pick, design), "flat")
        if name in desk.view.pins:
            button("Make baseline", partial(desk.make_baseline, design), "flat")
            button("Unpin", partial(desk.view.unpin, name), "flat")


def _draw_changes(name: str, pin: Pin, labels: Labels) -> None:
    """Say what an edit of the study has done to a pin."""
    if pin.error:
        text(f"The study no longer allows {name}: {pin.error}", "error")
    changes = []
    if pin.dropped:
        changes.append(f"lost {', '.join(pin.dropped)}")
    if pin.added:
        changes.append(f"gained {labels.pairs({gene: pin.design[gene] for gene in pin.added})}")
    if changes:
        text(f"Since it was pinned, {name} has {' and '.join(changes)}.", "warning")
