"""Say where a design's time and jobs go. A `profile` is a `Profile` as a dictionary."""

from collections.abc import Mapping
from typing import Any

from sesopt.report.numbers import approximate
from sesopt.report.words import columns, first_rows, listed

Data = Mapping[str, Any]

SHARES = {
    "utilization": "working",
    "setup_share": "setting up",
    "down_share": "down",
    "waiting_share": "waiting for a pool",
    "blocked_share": "blocked",
    "idle_share": "idle",
}
_COLUMNS = {
    "count": "count",
    "lost": "lost",
    "reneged": "gave up",
    "balked": "balked",
    "mean_wait": "mean wait",
    "mean_length": "mean length",
    "mean_flow_time": "mean flow time",
    "mean_on_hand": "on hand",
    "fill_rate": "fill rate",
    **SHARES,
}
_NEARLY = 0.03  # a share of the time
_MOST_NAMED, _MOST_ROWS = 4, 200


def short(path: str) -> str:
    """A block's path without the root."""
    return path.partition(".")[2] or path


def components_grid(components: Mapping[str, Data]) -> list[list[str]]:
    """The main statistics of each block. One that is 0 in all of them is left out."""
    names = [n for n in _COLUMNS if any(each.get(n, 0) > 0 for each in components.values())]

    def cell(name: str, value: float | None) -> str:
        if value is None or value != value:
            return ""
        return f"{value:.1%}" if name in SHARES else approximate(float(value))

    rows = (
        [short(path), *(cell(n, each.get(n)) for n in names)] for path, each in components.items()
    )
    return [["block", *map(_COLUMNS.__getitem__, names)], *rows]


def components_text(components: Mapping[str, Data]) -> str:
    """The same for the terminal."""
    return "\n".join(first_rows(columns(components_grid(components), ""), _MOST_ROWS))


def bottleneck(profile: Data) -> str:
    """Name the resource where more capacity would help most, and those with nearly its load."""
    loads = profile.get("loads", profile["active"])  # an old store has no loads
    (path, load), *others = loads.items() or [("", 0)]
    if not load:
        return ""
    active = profile["active"].get(path, min(load, 1))  # a conveyor has only a load
    text = f"The bottleneck is {short(path)}, which is active {active:.0%} of the time."
    if path in profile.get("unstaffed", ()):
        text = f"The bottleneck is {short(path)}: jobs wait for it, and it has nobody on duty."
    elif load > 1 + _NEARLY:
        text = f"The bottleneck is {short(path)}, which is offered {load:.0%} of what it can do."
    near = [f"{short(each)} ({own:.0%})" for each, own in others if own >= min(load, 1) - _NEARLY]
    return f"{text} Also heavily loaded: {listed(near, _MOST_NAMED)}." if near else text


def warmup_advice(profile: Data, study: Data) -> str:
    """Suggest a warm-up, or say where the plant is overloaded."""
    if overloaded := profile.get("overloaded"):
        places = listed([short(each) for each in overloaded], _MOST_NAMED)
        return f"The plant is overloaded: jobs pile up at {places}, so no warm-up lets it settle."
    if (suggested := profile["suggested_warmup"]) is None:
        return ""
    own = study["simulation"]["warmup"]
    return f"MSER-5 suggests a warm-up of {suggested:g}; the study has {own:g}."


def findings(profile: Data, study: Data) -> list[str]:
    """The bottleneck, and the warm-up that the run suggests."""
    return [each for each in (bottleneck(profile), warmup_advice(profile, study)) if each]


def short_warmup(profile: Data, study: Data) -> str:
    """Warn of a warm-up that is clearly too short, if it is."""
    if not profile["is_warmup_short"]:
        return ""
    suggested, own = profile["suggested_warmup"], study["simulation"]["warmup"]
    cause = "the number of jobs has not settled by the middle of the run"
    fix = "lengthen simulation.until and simulation.warmup"
    if suggested is not None:
        cause = f"the number of jobs settles only at about time {suggested:g}"
        fix = "set simulation.warmup to that"
    return (
        f"the warm-up of {own:g} is too short for figures of the long run: {cause}. Unless the "
        f"plant really starts empty, {fix}"
    )
