"""The compiled selection of backtests and simulations, against brute force and the ordinary search."""

import numpy as np
import pytest

import sparse_ssd as ssd
from sparse_ssd.spanning import quick, race
from sparse_ssd.spanning.quick import quick_path
from tests.helpers import KINDS, brute_force, panel

pytestmark = pytest.mark.filterwarnings("ignore::sparse_ssd.DataWarning")


def assert_as_sparse_span(universe, size=None):
    (columns, path), expected = quick_path(universe, size), ssd.sparse_span(universe, size)
    assert universe.labels[columns].tolist() == expected.assets
    np.testing.assert_allclose(path, expected.path, rtol=0, atol=1e-11 * universe.solver.scale)


@pytest.fixture
def compiled_only(monkeypatch):
    monkeypatch.setattr(quick, "greedy_path", lambda *_: pytest.fail("the ordinary search took over"))


@pytest.mark.parametrize("grid", ["quantile", "paper"])
@pytest.mark.parametrize("kind", KINDS)
def test_it_takes_the_steps_of_brute_force(compiled_only, kind, grid):
    for seed in range(12):
        x = panel(seed, kind, periods=8 + 4 * seed, assets=9)
        universe = ssd.Universe(x, grid=grid, n_knots=6, n_levels=3)
        (columns, path), (chosen, losses) = (
            quick_path(universe, None),
            brute_force(x, universe.family, 9, 1e-6),
        )
        assert columns.tolist() == chosen
        np.testing.assert_allclose(path, losses, rtol=0, atol=1e-11)


@pytest.mark.parametrize("kind", KINDS)
def test_it_agrees_with_sparse_span_at_any_shape_and_scale(compiled_only, kind):
    for seed in range(20):
        rng = np.random.default_rng([seed, KINDS.index(kind)])
        x = panel(rng, kind, rng.integers(1, 100), rng.integers(1, 40)) * 10 ** rng.uniform(-3, 2)
        universe = ssd.Universe(x, n_knots=int(rng.integers(2, 9)), n_levels=int(rng.integers(2, 5)))
        assert_as_sparse_span(universe, [None, 1, 4, 100][seed % 4])


@pytest.mark.parametrize("x", [[[0.01]], [[0.0, 0.0], [0.0, 0.0]], [[0.01], [-0.02]], [[0.01, 0.03, 0.03]]])
def test_the_smallest_tables(compiled_only, x):
    assert_as_sparse_span(ssd.Universe(np.array(x)))


def test_near_twins_tie_and_go_by_column_order():
    """Each asset has a later copy that is better by less than a tie. Some solves cannot be proven."""
    for seed in range(10):
        x = panel(seed, assets=5)
        x = np.hstack([x, x + 3e-11])
        universe = ssd.Universe(x, n_knots=6, n_levels=3)
        columns = quick_path(universe, None)[0].tolist()
        assert columns == brute_force(x, universe.family, 10, 1e-6)[0]
        assert max(columns) < 5


def test_an_unproven_solve_hands_over_to_the_ordinary_search(monkeypatch, example):
    real, steps = race.best_step, []

    def spoiled(problem, book, worst):
        steps.append(len(book.columns))
        if len(book.columns) == 2:  # no certificate holds for a utility whose weights sum to 2
            problem = problem._replace(mixes=2 * problem.mixes)
        return real(problem, book, worst)

    monkeypatch.setattr(race, "best_step", spoiled)
    assert_as_sparse_span(ssd.Universe(example), 5)
    assert steps == [0, 1, 2]


@pytest.mark.parametrize("engine, limit", [("highs", quick.SMALL_TABLE), ("auto", 100)])
def test_highs_and_large_tables_keep_the_ordinary_search(monkeypatch, example, engine, limit):
    monkeypatch.setattr(quick, "SMALL_TABLE", limit)
    monkeypatch.setattr(race, "best_step", lambda *_: pytest.fail("the compiled step ran"))
    assert_as_sparse_span(ssd.Universe(example, n_levels=2, engine=engine), 3)


def test_a_backtest_holds_what_sparse_span_chooses_in_each_window(example):
    run = ssd.backtest(example, {"SS-SSD": ssd.ssd_strategy()}, window=100, rebalance=5)
    for start, date in zip(range(0, 20, 5), run.counts.index, strict=True):
        result = ssd.sparse_span(example.iloc[start : start + 100])
        assert run.counts.loc[date, "SS-SSD"] == len(result.assets)
        np.testing.assert_allclose(run.paths["SS-SSD"].loc[date].dropna(), result.path, rtol=0, atol=1e-14)
        np.testing.assert_allclose(
            run.weights["SS-SSD"].loc[date, result.assets], result.portfolio(), atol=1e-12
        )
