"""PSO, annealing and the binary GA of Magoulas et al. on the steelworks, from the same start."""

import sesopt
from benchmarks.measure import print_table

START = [{"torpedoes": 8, "cranes": 2, "furnaces": 6, "volume": 150}]
OPTIONS = {"coding": "binary", "selection": "roulette", "crossover": "one-point", "population": 20}


def main():
    comparison = sesopt.load("steelworks").compare(
        ["pso", "annealing", "ga"],
        grid={"swarm": [10, 15, 20, 25]},
        options=OPTIONS,
        start=START,
        budget=120,
        repeats=6,
        workers=2,
    )
    rows = []
    for method, runs in comparison.runs.groupby("method", sort=False):
        best = runs.loc[runs.objective.idxmin()]
        plant = ", ".join(f"{value:.0f}" for value in best.design.values())
        rows.append([method, f"{runs.objective.median():.1f}", f"{best.objective:.1f}", plant])
    print_table(["Method", "Median cost", "Best", "Its torpedoes, cranes, furnaces, volume"], rows)
    print(f"\nKruskal-Wallis: p = {comparison.kruskal_wallis['p']:.2g}")


if __name__ == "__main__":
    main()
