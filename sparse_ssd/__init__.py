"""Sparse second-order stochastic spanning: how few assets can a risk-averse investor hold?

This file is written by hand. Every other module is exported from the notebook of the same name in nbs/.
"""

__version__ = "0.1.0"

from .data.example import example_factors, example_returns
from .data.french import fetch_french, read_french
from .data.panels import study_panel
from .data.read import read_returns
from .errors import DataError, DataWarning
from .inference.nondominance import NondominanceTest, nondominance_test
from .inference.split import SplitTest, split_test
from .inference.subsampling import SubsamplingInterval, subsampling_interval
from .lp.portfolio import OptimalPortfolio, optimal_portfolio
from .spanning.loss import SpanningLoss, portfolio_loss, spanning_loss
from .spanning.result import SpanResult
from .spanning.span import sparse_span
from .spanning.storage import load
from .spanning.threshold import ThresholdLoss, per_threshold_loss
from .spanning.universe import Universe
from .spanning.worst import WorstInvestor, worst_investor
from .studies.designs import Design, core_design, first_experiment, garch_design, second_experiment
from .studies.montecarlo import MonteCarlo, monte_carlo
from .theory.dominance import Dominance, dominance
from .theory.family import UtilityFamily, utility_family
from .theory.moments import lower_partial_moment
from .theory.utility import Utility
from .threads import thread_limit

__all__ = [
    "DataError",
    "DataWarning",
    "Design",
    "Dominance",
    "MonteCarlo",
    "NondominanceTest",
    "OptimalPortfolio",
    "SpanResult",
    "SpanningLoss",
    "SplitTest",
    "SubsamplingInterval",
    "ThresholdLoss",
    "Universe",
    "Utility",
    "UtilityFamily",
    "WorstInvestor",
    "core_design",
    "dominance",
    "example_factors",
    "example_returns",
    "fetch_french",
    "first_experiment",
    "garch_design",
    "load",
    "lower_partial_moment",
    "monte_carlo",
    "nondominance_test",
    "optimal_portfolio",
    "per_threshold_loss",
    "portfolio_loss",
    "read_french",
    "read_returns",
    "second_experiment",
    "spanning_loss",
    "sparse_span",
    "split_test",
    "study_panel",
    "subsampling_interval",
    "thread_limit",
    "utility_family",
    "worst_investor",
]
