"""Models fitted to a portfolio: its samples, its large losses, each component's GAM, and the GLM on levels."""

from pricing_core.fitting.binned_glm import BinnedGlm, fit_binned
from pricing_core.fitting.large_losses import LargeLosses
from pricing_core.fitting.plan import Plan, PlannedTerm
from pricing_core.fitting.samples import PortfolioSample
from pricing_core.fitting.settings import ComponentName, ModelSettings
from pricing_core.fitting.smooth_model import SmoothModel

__all__ = [
    "BinnedGlm",
    "ComponentName",
    "LargeLosses",
    "ModelSettings",
    "Plan",
    "PlannedTerm",
    "PortfolioSample",
    "SmoothModel",
    "fit_binned",
]
