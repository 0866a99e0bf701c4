"""Measures against skfolio, regressions against statsmodels, and MAXSER in simulation."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import sparse_ssd as ssd
from sparse_ssd.empirical.maxser import _lasso_path, adjusted_theta
from tests.helpers import dated, panel


@pytest.mark.parametrize("periods", [110, 117])
def test_measures_agree_with_skfolio(example, periods):
    from skfolio import Portfolio

    returns = example[["Money"]].iloc[:periods]
    ours, theirs = ssd.performance(returns, 0.001)["Money"], Portfolio(returns, [1.0], risk_free_rate=0.001)
    names = {
        "mean": "mean",
        "standard deviation": "standard_deviation",
        "skewness": "skew",
        "Sharpe": "sharpe_ratio",
        "VaR": "value_at_risk",
        "ES": "cvar",
    }
    assert ours[list(names)].tolist() == pytest.approx([getattr(theirs, name) for name in names.values()])
    assert ours["kurtosis"] == pytest.approx(theirs.kurtosis - 3)


def test_utility_measures_solve_their_equations(example):
    table = ssd.performance(example[["Hlth", "Money"]], reference="Money")
    r, best = example["Hlth"], example["Money"]
    for a in (2, 4, 6):
        for kind, u in {
            "exponential": lambda x, a=a: -np.exp(-a * (1 + x)),
            "power": lambda x, a=a: -((1 + x) ** (1 - a)),
        }.items():
            sure, cost = table.loc[[f"CE, {kind} {a}", f"opportunity cost, {kind} {a}"], "Hlth"]
            assert u(sure) == pytest.approx(u(r).mean()) and sure < r.mean()
            assert u(r + cost).mean() == pytest.approx(u(best).mean(), rel=1e-10)
    assert "120 months, 2007-04 to 2017-03" in repr(table) and "against Money" in table._repr_html_()


def test_measures_of_cash_and_ruin():
    table = ssd.performance(pd.DataFrame({"cash": [0.01] * 3, "ruin": [0.1, -1, 0.1]}))
    assert np.isnan(table.loc["Sharpe", "cash"]) and table.loc["CE, power 4"].tolist() == pytest.approx(
        [0.01, -1]
    )


@pytest.mark.parametrize("rate", [0.03, 0.3, 4.0])
def test_a_rate_that_looks_annual_or_in_percent(example, rate):
    with pytest.warns(ssd.DataWarning, match="If it is annual, divide by 12"):
        ssd.performance(example, rate)


@pytest.mark.parametrize("errors", ["plain", "hac"])
@pytest.mark.parametrize(
    "dates", [lambda i: i, lambda i: i.to_period("M"), lambda i: i - pd.offsets.MonthBegin()]
)
def test_regressions_agree_with_statsmodels(example, errors, dates):
    factors = ssd.example_factors().iloc[:-7]
    given = factors.set_axis(dates(factors.index)).rename(columns={"MKT": "Mkt-RF", "UMD": "Mom"})[::-1]
    ours = ssd.factor_regression(example, given, "carhart", errors=errors)
    shared = factors.loc[example.index[:-7]]
    model = sm.OLS(example["Hlth"].iloc[:-7] - shared.pop("RF"), sm.add_constant(shared))
    theirs = model.fit(cov_type="HAC", cov_kwds={"maxlags": 4}) if errors == "hac" else model.fit()
    for mine, other in (
        (ours.coefficients, theirs.params),
        (ours.tstats, theirs.tvalues),
        (ours.pvalues, theirs.pvalues),
    ):
        np.testing.assert_allclose(mine["Hlth"], other)
    assert ours.dropped_dates == list(example.index[-7:]) and "7 dates" in " ".join(str(ours).split())


def test_regressions_say_what_they_need(example):
    factors = ssd.example_factors()
    for given, model, message in [
        (factors, "ff6", "no column RMW, CMA"),
        (factors, "ff7", "must be one of"),
        (factors.drop(columns="RF"), "capm", "risk_free=0"),
        (factors.iloc[:100], "capm", "share only 0 dates"),
        (factors.resample("D").ffill(), "capm", "every day"),
        (factors.assign(SMB=factors["HML"]), "ff3", "combination"),
    ]:
        with pytest.raises(ssd.DataError, match=message):
            ssd.factor_regression(example, given, model)


def test_the_adjusted_theta_is_accurate_where_its_terms_underflow():
    assert adjusted_theta(1e-9, 100, 240) == pytest.approx(2e-9 * 138 / (240 * 102), rel=1e-2)


@pytest.mark.parametrize("long_only", [False, True])
def test_the_lasso_path_is_optimal_for_its_norm(example, long_only):
    x = example.to_numpy()
    w = _lasso_path(x, 0.2, np.array([0.4]), long_only)[:, 0]
    slopes = x.T @ (0.2 - x @ w)
    slopes = slopes if long_only else np.abs(slopes)
    np.testing.assert_allclose(slopes[w != 0], slopes.max(), rtol=1e-6)


def test_maxser_meets_its_risk_target_out_of_sample():
    design = ssd.first_experiment(ssd.example_returns() - 0.004, 1, periods=240, spanning=False)

    def true_risk(sample):
        return np.linalg.norm(design.loadings @ ssd.maxser(sample, risk=0.04).weights)

    risks = ssd.monte_carlo(design, 20, statistic=true_risk, n_jobs=1).draws["value"]
    assert risks.mean() == pytest.approx(0.04, rel=0.1)


def test_maxser_with_few_dates():
    table = dated(panel(0, periods=24, assets=40))
    found = ssd.maxser(table)
    assert len(found.pool) == 12 and set(found.assets) <= set(found.pool) and found.assets
    assert found.weights.equals(ssd.maxser(table).weights) and found.pool != ssd.maxser(table, seed=1).pool
    for bad, message in [
        (table[:12], "at least 20 dates"),
        (table.assign(cash=0.0), "Remove cash"),
        (table[["A"]].assign(twin=table["A"]), "twins"),
    ]:
        with pytest.raises(ssd.DataError, match=message):
            ssd.maxser(bad)


def test_an_asset_with_no_sector_is_reported():
    with pytest.warns(ssd.DataWarning, match="No sector is given for B"):
        assert ssd.sector_weights({"A": 0.6, "B": 0.4, "C": 0}, {"A": "Tech"}).to_dict() == {
            "Tech": 0.6,
            "Unclassified": 0.4,
        }
