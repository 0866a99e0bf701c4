"""Reference values on the study panels, and the providers' own files."""

import numpy as np
import pandas as pd
import pytest

import sparse_ssd as ssd
from sparse_ssd.empirical.regression import MODELS
from sparse_ssd.lp.canonical import solve_canonical

PATHS = {
    "paper": (
        13,
        {
            "Beer": 2.026573e-3,
            "Drugs": 1.071572e-3,
            "Softw": 9.311547e-4,
            "Rtail": 7.902402e-4,
            "Smoke": 6.938923e-4,
            "Util": 1.962331e-4,
        },
    ),
    "quantile": (
        19,
        {
            "Food": 3.180012e-3,
            "Beer": 2.198252e-3,
            "Util": 1.009669e-3,
            "Smoke": 7.704083e-4,
            "Guns": 5.029475e-4,
            "Gold": 4.090884e-4,
            "Rtail": 2.045278e-4,
        },
    ),
}


@pytest.mark.parametrize("grid", PATHS)
def test_ff49_reference_paths(ff49, grid):
    (size, start), result = PATHS[grid], ssd.sparse_span(ff49, grid=grid)
    assert ff49.shape == (480, 49) and result.spans and len(result.assets) == size
    assert result.assets[: len(start)] == list(start)
    np.testing.assert_allclose(result.path.iloc[: len(start)], list(start.values()), rtol=1e-6)
    assert result.fallbacks < 0.01 * result.solves
    if grid == "paper":
        assert result.assets[-2:] == ["Agric", "Hardw"]
        np.testing.assert_allclose(result.path.iloc[-2:], [1.664127e-6, 5.126601e-8], rtol=1e-6)


def test_sp376_runs_to_45_assets(sp376):
    result = ssd.sparse_span(sp376, 45)
    assert sp376.shape == (240, 376) and len(result.assets) == 45 and result.fallbacks < 0.01 * result.solves
    values = [solve_canonical(x.to_numpy(), result.worst_utility)[0] for x in (sp376, result.returns)]
    assert result.loss == pytest.approx(values[0] - values[1], abs=1e-9)


def test_the_papers_grid_is_too_coarse_for_stocks(sp376):
    with pytest.warns(ssd.DataWarning, match="only 1 knot"):
        result = ssd.sparse_span(sp376, grid="paper")
    assert result.spans and len(result.assets) == 12
    assert ssd.spanning_loss(sp376, result.assets).loss == pytest.approx(30.7e-4, abs=1e-5)


def test_swaps_beat_greedy_on_ff49(ff49):
    assert ssd.sparse_span(ff49, 5, grid="paper", search="swap").loss <= 3.35e-4


@pytest.mark.parametrize("grid", PATHS)
@pytest.mark.parametrize("size", [5, 10])
def test_the_ff49_optimum_is_proven(ff49, grid, size):
    result = ssd.sparse_span(ff49, size, grid=grid, search="exact", time_limit=None)
    assert result.optimal and result.lower_bound == pytest.approx(result.loss, abs=1e-10)


@pytest.mark.parametrize(
    ("file", "shape", "date", "column", "value"),
    [
        ("exports/european_excel_rendements.csv", (228, 20), "2001-02-28", "STXE 600 Banks € Pr", -0.0759),
        (
            "exports/yfinance_multiticker_3row_header.csv",
            (2743, 4),
            "2026-02-23",
            "^NSEI",
            25713 / 25571.25 - 1,
        ),
        (
            "exports/yfinance_ohlcv_3row_header.csv",
            (249, 1),
            "2023-01-04",
            "AAPL",
            124.907707 / 123.632530 - 1,
        ),
        ("factors/DHS factors monthly 1972-2021.xlsx", (594, 2), "1972-07-31", "PEAD", 0.00734339),
        (
            "factors/The Devil in HMLs Details Factors Monthly.xlsx",
            (1164, 29),
            "2023-06-30",
            "AUT",
            -0.01712781,
        ),
        ("factors/USREC.csv", (2053, 1), "2020-04-01", "USREC", 1),
        ("factors/q5_factors_monthly_2024.csv", (696, 6), "1967-02-28", "R_MKT", 0.007557),
        ("factors/stambaugh_yuan_M4_monthly.csv", (648, 5), "1963-01-31", "MKT.RF", 0.0493),
        ("stocks/ftse100_weekly_returns.xlsx", (717, 83), 0, 1, -0.02677165),
        ("stocks/sp200_monthly_returns_1986_2017.csv", (383, 200), "1986-02-28", "XEROX", 0.0992226),
    ],
)
def test_providers_files(data, file, shape, date, column, value):
    table = ssd.read_returns(data / file)
    assert table.shape == shape and table.loc[date, column] == pytest.approx(value, abs=1e-7)


def test_stacked_french_tables(data):
    file = data / "french/49_Industry_Portfolios.csv"
    plain = pd.read_csv(file, skiprows=1211, nrows=1196, index_col=0, na_values=[-99.99]) / 100
    np.testing.assert_allclose(ssd.read_french(file, "equal weighted returns -- monthly"), plain, atol=1e-15)
    assert ssd.read_returns(file, table=2).index[0] == pd.Timestamp("1927-12-31")
    with pytest.raises(ssd.DataError, match="does not hold returns"):
        ssd.read_returns(file, table="Number of Firms")
    with pytest.raises(ssd.DataError, match="fits 2 tables"):
        ssd.read_returns(file, table="Annual")


def test_every_factor_model_runs_on_the_providers_files(data, ff49):
    factors = ssd.load_factors(data)
    assert factors.loc["1972-07-31", "PEAD"] == pytest.approx(0.00734339, abs=1e-8)
    assert factors["MKT"].corr(factors["R_MKT"]) > 0.99 and factors["HML"].corr(factors["HMLm"]) > 0.7
    assert factors["SMB_long"].corr(factors["MKT"] + factors["SMB"]) > 0.95
    for model in MODELS:
        fit = ssd.factor_regression(ff49.mean(axis=1), factors, model)
        assert fit.r_squared.iloc[0] > 0.9
        assert len(fit.dropped_dates) == {"sy": 48, "ff5_long": 33}.get(model, 0)


def test_recessions_agree_with_fred(data):
    months = ssd.read_returns(data / "factors/USREC.csv")["USREC"].loc["1926":]
    inside = sum(
        (peak < months.index) & (months.index < trough) for peak, trough in ssd.recessions().to_numpy()
    )
    np.testing.assert_array_equal(inside, months)
