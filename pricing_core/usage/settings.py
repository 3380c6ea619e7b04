"""The `[usage]` section of a study."""

from typing import Literal

from pydantic import Field

from pricing_core.settings import Settings


class UsageSettings(Settings):
    """Which recorded behaviours may update the price, and how they are chosen.

    Attributes:
        features: Numeric columns, zero or more in value.
        baseline: The model whose price is updated.
        runs: Of the stability selection.
        threshold: The share of runs in which a term must be chosen.
        selected: Frequency features, or pairs `a:b`, in place of the selection.
        selected_for_severity: The same for severity.
        apply: Whether the update is in the tariff.
        age: The number that the test for a selection effect holds equal.
    """

    features: tuple[str, ...] = Field(min_length=1, max_length=20)
    baseline: Literal["gam", "glm", "tree", "forest", "gbm", "surrogate"] = "gam"
    runs: int = Field(100, ge=5, le=1000)
    threshold: float = Field(0.8, gt=0, le=1)
    selected: tuple[str, ...] | None = None
    selected_for_severity: tuple[str, ...] = ()
    apply: bool = True
    age: str | None = None

    def given_terms(self, component: str) -> tuple[str, ...] | None:
        """None if they are to be searched. Giving `selected` skips the search for both components."""
        if component == "frequency":
            return self.selected
        if self.selected is None and not self.selected_for_severity:
            return None
        return self.selected_for_severity
