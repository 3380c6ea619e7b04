"""Families, terms, the indexed solver, and the GAM and GLM that it fits."""

from pricing_core.models.axes import Axis, LevelAxis, NumberAxis
from pricing_core.models.gam import Effect, Gam, fit_gam
from pricing_core.models.glm import Glm, GlmFactor, fit_glm
from pricing_core.models.protocol import Prediction, PricingModel
from pricing_core.models.quality import Quality
from pricing_core.models.sample import Sample
from pricing_core.models.terms import Term

__all__ = [
    "Axis",
    "Effect",
    "Gam",
    "Glm",
    "GlmFactor",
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
