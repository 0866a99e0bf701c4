"""Seeded panels, and slow but plain references that share no search code with the package."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sparse_ssd.lp.canonical import solve_canonical
from sparse_ssd.lp.solver import Solver

ROOT = Path(__file__).parents[1]
KINDS = ("plain", "rounded", "twins", "cash", "wide", "negative", "no shortfall", "coarse", "mixes")


def needs(available, what):
    """Skip without `what`, except in CI, where everything must run."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def panel(seed, kind="plain", periods=40, assets=7):
    """Random returns with the named kind of degeneracy."""
    rng = np.random.default_rng(seed)
    periods = max(2, assets // 2) if kind == "wide" else periods
    x = rng.normal(0.01, 0.02, (periods, 1)) + rng.standard_t(5, (periods, assets)) * rng.uniform(
        0.01, 0.06, assets
    )
    if kind == "rounded":
        x = x.round(2)
    elif kind == "coarse":
        x = rng.integers(-1, 3, x.shape) / 50
    elif kind == "twins":
        x[:, assets // 2 :] = x[:, : assets - assets // 2]
    elif kind == "cash":
        x[:, rng.integers(assets)], x[:, rng.integers(assets)] = 0.0, 0.002
    elif kind == "negative":
        x = -np.abs(x)
    elif kind == "no shortfall":
        x[:, -1] = np.quantile(x.mean(axis=1), 0.6) + np.abs(x[:, -1]) / 10
    elif kind == "mixes":
        x[:, -1] = x[:, :2].mean(axis=1)
    return x


def dated(x, start="2001-01-31"):
    """An array as a monthly table with assets A, B, C..."""
    dates = pd.date_range(start, periods=len(x), freq="ME", name="date", unit="us")
    return pd.DataFrame(x, dates, [chr(65 + j) for j in range(x.shape[1])])


def canonical_gaps(x, columns, family):
    """Every utility's gap, from two canonical LPs."""
    return np.array([solve_canonical(x, u)[0] - solve_canonical(x[:, columns], u)[0] for u in family])


def gap_function(x, family, engine="auto"):
    """A function from a set to all its gaps, each from a cold solve."""
    solver = Solver(x, engine)

    def values(columns):
        return solver.solve(family.knots, family.weights, np.array(columns)).values

    full = values(range(x.shape[1]))
    return lambda columns: np.maximum(full - values(columns), 0)


def brute_force(x, family, size, tol, engine="auto"):
    """Forward selection taken literally, with the tie rule."""
    gaps_of, chosen, path, worst = gap_function(x, family, engine), [], [], None
    tie = 1e-10 * min(1, 10 * 2.0 ** np.frexp(np.abs(x).max())[1])
    while len(chosen) < min(size, x.shape[1]) and (not path or path[-1] > tol):
        gaps = {j: gaps_of([*chosen, j]) for j in range(x.shape[1]) if j not in chosen}
        least = min(g.max() for g in gaps.values())
        tied = [j for j in gaps if gaps[j].max() <= least + tie]
        if worst is not None:
            tied = [j for j in tied if gaps[j][worst] <= min(gaps[k][worst] for k in tied) + tie]
        chosen.append(tied[0])
        path.append(gaps[tied[0]].max())
        worst = np.argmax(gaps[tied[0]] >= path[-1] - tie)
    return chosen, path


def skfolio_shortfall(x, knot, cardinality=None):
    """The least lower partial moment at `knot`, by skfolio."""
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    model = MeanRisk(
        risk_measure=RiskMeasure.FIRST_LOWER_PARTIAL_MOMENT,
        min_acceptable_return=knot,
        solver="HIGHS",
        cardinality=cardinality,
        solver_params={"mip_rel_gap": 0, "mip_abs_gap": 0} if cardinality else None,
    )
    return np.maximum(knot - x @ model.fit(x).weights_, 0).mean()
