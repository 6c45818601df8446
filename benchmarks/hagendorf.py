"""Table 1 of Hagendorf et al.: 100 runs on the lab, against exhaustive search."""

import sesopt
from benchmarks.measure import lab_store, print_table

LEVELS = ("optimum", "within_1", "within_5", "within_10")


def main():
    study = sesopt.load("photofinishing")
    rows = []
    for methods, budget in [(["auto", "ga", "random"], 226), (["ga"], 2000)]:
        shared = {"seed": 5000, "workers": 2, "store": lab_store(), "resume": True}
        for row in study.compare(methods, repeats=100, budget=budget, **shared).to_dict()[
            "methods"
        ]:
            needed = [
                f"{row[key]:.1f}" if row[key] else "-"
                for key in ("mean_to_optimum", "median_to_optimum")
            ]
            rows.append([row["method"], budget, *needed, *(row[level] for level in LEVELS)])
    header = [
        "Method",
        "Budget",
        "Mean designs to the optimum",
        "Median",
        "At the optimum",
        "Within 1%",
        "5%",
        "10%",
    ]
    print_table(header, rows)


if __name__ == "__main__":
    main()
