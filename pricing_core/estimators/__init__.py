"""The GAM and the tariff as scikit-learn estimators, on a plain data frame."""

from pricing_core.estimators.gam import GAMRegressor
from pricing_core.estimators.summary import FitSummary
from pricing_core.estimators.tariff import TariffRegressor

__all__ = ["FitSummary", "GAMRegressor", "TariffRegressor"]
