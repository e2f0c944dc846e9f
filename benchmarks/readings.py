"""The figures of docs/replication.md that no command prints: python -m benchmarks.readings

It reads the committed runs, and runs nothing.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import adep_cli as adep
from adep_cli.analysis.statistics import survivors

ROOT = Path(__file__).resolve().parents[1]
READINGS = ROOT / "results/readings"
PAPER = pd.read_csv(ROOT / "tests/data/paper/table1.csv")["algorithm"]
KNOWN = pd.read_csv(ROOT / "instances/best_known.csv", index_col="instance")["cost"]


def mean_costs(runs):
    return runs.groupby(["instance", "algorithm"])["cost"].mean().unstack()


def ranking(means):
    """Each configuration's place, average rank and mean gap in percent, best first."""
    ranks = means.rank(axis=1).mean().sort_values()
    gaps = 100 * (means.div(KNOWN[means.index], axis=0) - 1).mean()
    return pd.DataFrame(
        {"place": ranks.rank(method="min"), "rank": ranks, "gap": gaps[ranks.index]}
    )


def nearness(name, places):
    """How near an order of 60 configurations comes to the paper's best ten."""
    ours = places[PAPER].to_numpy()
    rho = stats.spearmanr(np.arange(len(ours)), ours).statistic
    print(f"{name}: places {ours.tolist()}; mean {ours.mean():.1f}; ", end="")
    print(f"{(ours <= 10).sum()} in our best ten; Spearman's rho within the ten {rho:.2f}")


def readings():
    stored = adep.tune(results=ROOT / "results/paper", no_run=True).runs
    with_mp = ranking(mean_costs(stored))
    mpx = adep.read_runs(READINGS / "mpx")
    others = stored[~stored["algorithm"].str.contains("-mp-") & stored["seed"].isin(mpx["seed"])]
    mpx["algorithm"] = mpx["algorithm"].str.replace("-mpx-", "-mp-")
    with_mpx = ranking(mean_costs(pd.concat([others, mpx])))
    both = pd.concat({"mp": with_mp, "mpx": with_mpx}, axis=1)
    print(both.filter(like="-mp-", axis=0).round(2).to_string())
    nearness("mp", with_mp["place"])
    nearness("mpx", with_mpx["place"])

    study = adep.tune(results=READINGS / "ls", ls=True, race=True, no_run=True)
    race = study.tables["race"].assign(name=lambda each: each["algorithm"].str.removesuffix("-ls"))
    nearness("mp with the local search", pd.Series(race.index + 1, race["name"]))
    first = study.runs[study.runs.groupby("algorithm").cumcount() < 5]
    gaps = ranking(mean_costs(first))["gap"][PAPER + "-ls"]
    print(f"their mean gaps on the five blocks that all 60 ran:\n{gaps.round(2)}")


def race_on_new_runs(orders=100):
    """The race beside its full factorial, also with the blocks in random orders."""
    study = {"generations": 500, "runs": 5, "results": READINGS / "dept", "no_run": True}
    runs = adep.tune("dept", **study).runs
    full, race = ranking(mean_costs(runs)), adep.tune("dept", race=True, **study)
    print(full[:5].round(2), race.tables["race"][:5], sep="\n")
    print(f"the race used {len(race.runs):,} of {len(runs):,} runs")

    costs = runs.pivot(index=["seed", "instance"], columns="algorithm", values="cost")[full.index]
    rng, kept, used = np.random.default_rng(1), 0, []
    for _ in range(orders):
        blocks, remaining = rng.permutation(costs.to_numpy()), np.arange(len(full))
        used.append(0)
        for count in range(1, len(blocks) + 1):
            used[-1] += len(remaining)
            remaining = remaining[survivors(blocks[:count, remaining])]
            if len(remaining) == 1:
                break
        kept += 0 in remaining
    shares = np.percentile(used, [0, 50, 100]) / costs.size * 100
    print(f"random orders: the best is kept in {kept} of {orders}; % of runs {shares.round(1)}")


if __name__ == "__main__":
    readings()
    race_on_new_runs()
