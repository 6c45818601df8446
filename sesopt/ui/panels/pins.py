"""The pinned designs side by side, and their comparison."""

from functools import partial

from sesopt.ui.backend.desk import Desk
from sesopt.ui.panels.widgets import Cell, box, button, follow, job_result, table, text

_MOST_ROWS = 40


def pins_panel(desk: Desk) -> None:
    """Draw it, and follow the pins and the baseline."""

    def state() -> object:
        return dict(desk.pins), desk.view.family and desk.view.family.baseline

    follow("", partial(_draw_pins, desk), desk.on_pins, desk.view.on_change, state=state)
    job_result(desk, "whatif", lambda _: None)


def _draw_pins(desk: Desk) -> None:
    if not (desk.pins and desk.view.family):
        text("Pin designs to compare them on the same random numbers.", "note")
        return
    labels, todays = desk.view.family.labels, desk.view.family.baseline
    designs = ({"baseline": todays} if todays else {}) | desk.pins
    genes = dict.fromkeys(name for each in designs.values() for name in each)
    differing = [n for n in genes if len({repr(each.get(n)) for each in designs.values()}) > 1]
    rows: list[list[Cell]] = [
        [labels.title(name), *(labels.amount(name, each.get(name)) for each in designs.values())]
        for name in differing[:_MOST_ROWS]
    ]
    rows += [[f"and {len(differing) - _MOST_ROWS} more"]] * (len(differing) > _MOST_ROWS)

    def actions(name: str) -> None:
        with box("stack"):
            button("Show", partial(desk.view.pick, designs[name]), "flat")
            if name in desk.pins:
                button("Make baseline", partial(desk.make_baseline, designs[name]), "flat")
                button("Unpin", partial(desk.unpin, name), "flat")

    table(["Where they differ", *designs], [*rows, ["", *(partial(actions, n) for n in designs)]])
    button("Compare", partial(desk.run, "whatif"), "unelevated").set_enabled(len(designs) > 1)
