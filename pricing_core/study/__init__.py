"""The spec and its cached steps: the one door that front ends use."""

from pricing_core.cache import already_computed
from pricing_core.evaluation.parallel import on_cluster
from pricing_core.study.component import Component
from pricing_core.study.consequences import Consequences, needs_boosting
from pricing_core.study.cover_options import CoverOptions
from pricing_core.study.demos import belgian_study, home_study, perils_study
from pricing_core.study.first_fit import first_tariff
from pricing_core.study.peril_settings import PERIL_SECTIONS
from pricing_core.study.price_lists import BEFORE_UPDATE, CURRENT, WORKING, PriceLists
from pricing_core.study.risk import (
    ENOUGH_CLAIMS,
    GROUP_EFFECTS,
    PRINCIPLES,
    Backtest,
    BayesianTariff,
    Replicates,
    quantile_table,
    quantiles_side_by_side,
)
from pricing_core.study.sign_off import Line, SignOff
from pricing_core.study.spec import Spec
from pricing_core.study.study import Study
from pricing_core.study.technical import TechnicalModels
from pricing_core.study.usage import FittedUpdate, UsageStudy, possible_usage_features
from pricing_core.study.validation import bart_coverage

__all__ = [
    "BEFORE_UPDATE",
    "CURRENT",
    "ENOUGH_CLAIMS",
    "GROUP_EFFECTS",
    "PERIL_SECTIONS",
    "PRINCIPLES",
    "WORKING",
    "Backtest",
    "BayesianTariff",
    "Component",
    "Consequences",
    "CoverOptions",
    "FittedUpdate",
    "Line",
    "PriceLists",
    "Replicates",
    "SignOff",
    "Spec",
    "Study",
    "TechnicalModels",
    "UsageStudy",
    "already_computed",
    "bart_coverage",
    "belgian_study",
    "first_tariff",
    "home_study",
    "needs_boosting",
    "on_cluster",
    "perils_study",
    "possible_usage_features",
    "quantile_table",
    "quantiles_side_by_side",
]
