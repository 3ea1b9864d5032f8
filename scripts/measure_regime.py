"""How `regime` does on the thesis's hard problems and on fresh ones, for docs/solvers.md.

python scripts/measure_regime.py [--jobs N]
"""

import argparse

import aggbench

# Drawn with `aggbench draw` after the solver's design was fixed.
UNSEEN = [
    "level-12-369028386/model1",
    "seasonal-12-738568479/model1",
    "trending-12-217973747/model1",
    "shock-12-690411568/model1",
    "level-24-914088234/model1",
    "seasonal-24-896985720/model1",
    "trending-24-697678893/model1",
    "shock-24-479226801/model1",
    "level-48-247149372/model1",
    "seasonal-48-233901323/model1",
    "short-level-18-700837301/model2",
    "short-seasonal-18-614311103/model2",
]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, default=1)
    jobs = parser.parse_args().jobs
    hard = aggbench.compare(["paint-*/model1", "short-cycle/model2"], "regime", 20_000, jobs=jobs)
    gaps = hard.fixed_budget([3000, 20_000]).pivot(index="problem", columns="budget", values="gap")
    hits = hard.ert().set_index("problem")[["median_hit", "solved"]]
    print("Median gap (%) after 3,000 and 20,000 evaluations; median hit and runs within 0.1%")
    print((100 * gaps).round(3).join(hits).to_string(), end="\n\n")

    rivals = ["regime", "staged:taubert", "nevergrad:CMA"]
    unseen = aggbench.compare(UNSEEN, rivals, seeds=5, jobs=jobs).summary()
    print("Median gap (%) to the best cost seen, after 150 evaluations per variable")
    print(
        (100 * unseen.pivot(index="problem", columns="solver", values="gap")).round(3).to_string()
    )


if __name__ == "__main__":
    main()
