"""The text and the tables of a comparison of methods, for both the terminal and the report.

Each function takes the data that `Comparison.to_dict` returns.
"""

from collections.abc import Mapping
from typing import Any

from sesopt.report.labels import Labels
from sesopt.report.numbers import show
from sesopt.report.words import columns, counted, first_rows


def measure(data: Mapping[str, Any]) -> str:
    """What the runs are measured by, in the study's words."""
    if data["measure"] == "hypervolume":
        return "hypervolume"
    return Labels(data).heading(data["objectives"][0]["name"])


def yardstick(data: Mapping[str, Any]) -> str:
    """Say how many runs each method had, and what optimum they are measured against."""
    runs = f"{counted(data['repeats'], 'run')} of each method"
    limits = {"design": data["budget"], "simulation": data["simulations_each"]}
    most = " and ".join(counted(count, noun) for noun, count in limits.items() if count)
    runs += f", with at most {most} each." if most else "."
    if data["simulations_each"]:
        runs += " Each run's answer is judged on the same fresh replications."
    source = "The best that any run found"
    if data["reference"] == "exhaustive":
        source = f"Exhaustive search of {counted(data['designs'], 'design')}"
    if data["optimum"] is None:
        return f"{runs} No run ended with a feasible design that did not fail."
    if data["measure"] == "hypervolume":
        return (
            f"{runs} {source} gives the reference front; a run scores its share of its hypervolume."
        )
    return f"{runs} {source} gives the optimum, {show(data['optimum'])}."


def comparison_rows(data: Mapping[str, Any]) -> list[list[str]]:
    """Return the table of methods as text cells: a header, then a row for each method."""

    def rounded(value: float | None) -> str:
        return "never" if value is None else f"{value:.1f}"

    header = [
        "Method",
        f"Median {measure(data)}",
        "Designs to optimum (mean, median)",
        "At the optimum (95%)",
    ]
    rows = [[*header, "Within 1%", "5%", "10%"]]
    for row in data["methods"]:
        low, high = row["success_interval"]
        rows.append(
            [
                row["method"],
                "none feasible" if row["median"] is None else show(row["median"]),
                f"{rounded(row['mean_to_optimum'])}, {rounded(row['median_to_optimum'])}",
                f"{row['optimum']} of {row['runs']} ({low:.0%} to {high:.0%})",
                *(str(row[f"within_{level}"]) for level in (1, 5, 10)),
            ]
        )
    # A run that is judged by its answer alone has no moment at which it reached the optimum.
    return [row[:2] + row[3:] for row in rows] if data["simulations_each"] else rows


def test_rows(data: Mapping[str, Any]) -> list[list[str]]:
    """Return the Mann-Whitney tests as text cells: a header, then the pairs by rising p."""
    tests = sorted(data["mann_whitney"], key=lambda each: each["p"])
    return [["Pair", "p (Holm)", "Better"]] + [
        [
            f"{t['first']} vs {t['second']}",
            f"{t['p_holm']:.2g}",
            t["better"] or "no clear difference",
        ]
        for t in tests
    ]


def comparison_text(data: Mapping[str, Any]) -> str:
    """Return what `sesopt compare` prints: the table of methods, and any rank tests."""
    lines = [yardstick(data), "", *columns(comparison_rows(data), "")]
    if overall := data["kruskal_wallis"]:
        lines += ["", f"Kruskal-Wallis: H = {overall['statistic']:.3g}, p = {overall['p']:.2g}"]
        lines += ["Mann-Whitney:", *first_rows(columns(test_rows(data)))]
    return "\n".join(lines)
