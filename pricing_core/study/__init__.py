"""The spec and its cached steps: the one door that front ends use."""

from pricing_core.study.spec import Spec
from pricing_core.study.study import Study

__all__ = ["Spec", "Study"]
