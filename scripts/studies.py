"""Regenerate the tables in nbs/guide/results that come from simulation (`make studies`).

Usage: python scripts/studies.py [first] [fitted] [second] [tests]

It needs the study panels under SPARSE_SSD_DATA, and resumes from .checkpoints if it is stopped.
Delete that folder to start afresh after changing the package.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sparse_ssd as ssd
from sparse_ssd.errors import quietly

ROOT = Path(__file__).parents[1]
PERIODS, GRIDS = (300, 500, 1000), ("paper", "quantile")
CASES = {"FF49": 13, "FTSE": 25, "SP376": 45}
Rows = Iterator[dict[str, Any]]


def simulate(design: Any, replications: int, labels: dict[str, Any], **options: Any) -> Rows:
    """One row for each statistic of a run."""
    run = ssd.monte_carlo(design, replications, n_jobs=-1, checkpoint=ROOT / ".checkpoints", **options)
    print(labels, flush=True)
    for name, row in run.table.iterrows():
        yield labels | {"replications": replications, "statistic": name} | row.to_dict()


def first(spanning: bool) -> Rows:
    """The paper's Table A.1."""
    for panel, q in CASES.items():
        universe = ssd.Universe(ssd.study_panel(panel))
        for periods in PERIODS:
            design = ssd.first_experiment(universe, q, periods, spanning=spanning)
            for grid in GRIDS:
                labels = {"panel": panel, "N": len(design.mean), "q": q, "T": periods, "grid": grid}
                yield from simulate(design, 500, labels, grid=grid)


def second() -> Rows:
    """The paper's Table A.2."""
    for q in (5, 10):
        for periods in PERIODS:
            for grid in GRIDS:
                labels = {"q": q, "T": periods, "grid": grid}
                yield from simulate(ssd.second_experiment(q, periods), 500, labels, grid=grid)


def loss_of_two(make_design: Any) -> float:
    """The true loss of two of the five core assets.

    They are symmetric, independent and alike, so every risk averter holds equal weights, and the gap is
    largest for a ramp at the mean. Its value is taken from two million simulated periods.
    """
    samples = [make_design(200_000, assets=5).sample(seed).to_numpy() - 0.01 for seed in range(10)]
    core = np.vstack(samples)
    return float(np.abs(core[:, :2].mean(axis=1)).mean() - np.abs(core.mean(axis=1)).mean()) / 2


def split_outcome(sample: pd.DataFrame, size: int, truth: float) -> dict[str, bool]:
    with quietly():
        test = ssd.split_test(sample, range(size))
    return {"rejects": test.reject, "covers": test.lower <= truth}


def subsampling_outcome(sample: pd.DataFrame, size: int, truth: float) -> dict[str, float]:
    with quietly():
        found = ssd.subsampling_interval(sample, ssd.sparse_span(sample, size))
    return {
        "rejects": found.reject,
        "covers": found.lower <= truth <= found.upper,
        "covers_90": truth <= found.upper_90,
        "covers_95": truth <= found.upper_95,
        "half_width": found.upper - found.estimate,
    }


def nondominance_outcomes(sample: pd.DataFrame) -> dict[str, bool]:
    one, other, average = sample[0], sample[1], sample.mean(axis=1)
    pairs = {
        "null: equal distributions": (one, other),
        "null: a worse portfolio": (one - 0.005, average),
        "null: safer, with a lower mean": (average - 0.002, one),
        "null boundary: safer, with the same mean": (average, one),
        "alternative: safer, mean higher by 0.25%": (average + 0.0025, one),
        "alternative: safer, mean higher by 0.5%": (average + 0.005, one),
    }
    with quietly():
        return {name: ssd.nondominance_test(a, b).reject for name, (a, b) in pairs.items()}


def tests() -> Rows:
    """Size, power and coverage at T = 500."""
    designs: dict[str, Any] = {"iid": ssd.core_design, "GARCH": ssd.garch_design}
    for data, make_design in designs.items():
        for size, truth in ((5, 0.0), (2, loss_of_two(make_design))):
            for test, outcome in (("split", split_outcome), ("subsampling", subsampling_outcome)):
                labels = {"test": test, "data": data, "assets": size, "true_loss": truth}
                yield from simulate(
                    make_design(), 300, labels, statistic=partial(outcome, size=size, truth=truth)
                )
        labels = {"test": "nondominance", "data": data}
        yield from simulate(make_design(assets=5), 1000, labels, statistic=nondominance_outcomes)


STUDIES: dict[str, Callable[[], Rows]] = {
    "tests": tests,
    "second": second,
    "first": partial(first, True),
    "fitted": partial(first, False),
}

if __name__ == "__main__":
    for study in sys.argv[1:] or STUDIES:
        table = pd.DataFrame(STUDIES[study]())
        table.to_csv(ROOT / f"nbs/guide/results/{study}.csv", index=False, float_format="%.5g")
