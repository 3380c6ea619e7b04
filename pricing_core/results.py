"""The classes of what `Study`, `Tariff` and `score` return. They are public under these names.

The summary of an estimator is `pricing_core.estimators.FitSummary`, so that this module loads no scikit-learn.
"""

from pricing_core.binning import Bins, Cells, Levels
from pricing_core.evaluation.accuracy import Validation
from pricing_core.factor import Factor
from pricing_core.fitting import BinnedGlm, LargeLosses
from pricing_core.models import Effect, Gam, Prediction, PricingModel, Quality
from pricing_core.models.dispersion import Overdispersion
from pricing_core.models.search import Search
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.ledger import Finding, Losses, Totals
from pricing_core.risk.backtest import Backtest
from pricing_core.risk.bayesian import BayesianTariff
from pricing_core.risk.distribution import LossDistribution
from pricing_core.risk.layers import RiskLayer
from pricing_core.risk.tail import ParetoTail
from pricing_core.signoff import Exhibit, Line, Remedy, SignOff
from pricing_core.study import Component, FittedUpdate, TechnicalModels, UsageStudy
from pricing_core.study.challengers import Challengers
from pricing_core.study.risk import RiskStudy
from pricing_core.tariff import ChangeLimits, Coverage, Exceptions, Loadings, RateTable, RiskLoad, Scored, Update

__all__ = [
    "Backtest",
    "BayesianTariff",
    "BinnedGlm",
    "Bins",
    "Cells",
    "Challengers",
    "ChangeLimits",
    "Component",
    "Coverage",
    "Effect",
    "Exceptions",
    "Exhibit",
    "Factor",
    "Finding",
    "FittedUpdate",
    "Gam",
    "LargeLosses",
    "Levels",
    "Line",
    "Loadings",
    "LossDistribution",
    "Losses",
    "Overdispersion",
    "ParetoTail",
    "Portfolio",
    "Prediction",
    "PricingModel",
    "Quality",
    "RateTable",
    "Remedy",
    "RiskLayer",
    "RiskLoad",
    "RiskStudy",
    "Scored",
    "Search",
    "SignOff",
    "TechnicalModels",
    "Totals",
    "Update",
    "UsageStudy",
    "Validation",
]
