"""The `[risk]` section of a study."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from pricing_core.settings import Settings

Principle = Literal["net", "expected_value", "variance", "standard_deviation", "quantile", "cost_of_capital"]


class RiskSettings(Settings):
    """The layers of risk that count, and what is charged for them.

    Attributes:
        parameter_uncertainty: Whether the error of the estimated total counts.
        shock: The standard deviation of a multiplier on everybody's frequency.
        pareto_tail: Whether large claims are drawn from a generalised Pareto tail.
        tail_threshold: Where that tail starts. By default the large-loss threshold, lowered to leave 30 claims.
        largest_claim: Where it ends. By default ten times the largest claim seen.
        retention: Reinsurance pays what a claim costs above this.
        principle: The tariff's risk loading.
        loading: The principle's multiplier, or the cost of capital.
        level: For the quantile principle and for capital.
    """

    parameter_uncertainty: bool = False
    shock: float = Field(0.0, ge=0, le=0.5)
    pareto_tail: bool = False
    tail_threshold: PositiveFloat | None = None
    largest_claim: PositiveFloat | None = None
    retention: PositiveFloat | None = None
    principle: Principle = "net"
    loading: NonNegativeFloat | None = None
    level: float = Field(0.995, ge=0.5, le=0.9999)

    def of_layers(self) -> "RiskSettings":
        """Only the keys that shape the loss distribution, so that a new principle or level computes none again."""
        return self.changed(principle="net", loading=None, level=0.995)

    def loading_for(self, principle: Principle) -> float | None:
        """`loading` belongs to the study's own principle. The others take their defaults."""
        return self.loading if principle == self.principle else None
