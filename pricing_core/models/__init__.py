"""Families, terms, the indexed solver, and the GAM and GLM that it fits."""

from pricing_core.models.axes import Axis, LevelAxis, NumberAxis
from pricing_core.models.gam import Effect, Gam, fit_gam
from pricing_core.models.glm import Coded, Glm, fit_glm
from pricing_core.models.protocol import Prediction, PricingModel
from pricing_core.models.samples import Sample
from pricing_core.models.solver import Quality
from pricing_core.models.terms import Term

__all__ = [
    "Axis",
    "Coded",
    "Effect",
    "Gam",
    "Glm",
    "LevelAxis",
    "NumberAxis",
    "Prediction",
    "PricingModel",
    "Quality",
    "Sample",
    "Term",
    "fit_gam",
    "fit_glm",
]
