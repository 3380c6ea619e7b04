"""The spec and its cached steps: the one door that front ends use."""

from pricing_core.cache import already_computed
from pricing_core.study.component import Component
from pricing_core.study.spec import Spec
from pricing_core.study.study import Study
from pricing_core.study.technical import TechnicalModels

__all__ = ["Component", "Spec", "Study", "TechnicalModels", "already_computed"]
