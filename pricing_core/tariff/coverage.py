"""The base rate and the rate tables of one peril."""

import pandas as pd
from pydantic import PositiveFloat

from pricing_core.fitting import ComponentName
from pricing_core.insured import PER_MILLE, Insured
from pricing_core.settings import Settings
from pricing_core.tariff.algebra import Algebra, Value
from pricing_core.tariff.rate_table import RateTable

ALL_PERILS = "All perils"


class Coverage(Settings):
    """What one peril costs: a base rate times one relativity from each table.

    Attributes:
        name: The peril.
        base_frequency: The claims per year that the models indicate at every base level.
        base_severity: Likewise the cost of a claim. None for frequency only, where rates are claims per year.
        base_rate: What is charged for a year at every base level, before loadings.
        tables: One for each term.
        covered: The column that is true, or above zero, where a policy has this cover. None if all have.
        insured: If the base rate is per mille of an insured amount, which.
        is_loss_cost: Whether the rates were modelled at once. The frequency columns then hold the indicated rates,
            and neither frequency nor severity is known.

    Examples:
        >>> Coverage(base_frequency=0.1, base_severity=2000, base_rate=200, tables=[]).name
        'All perils'
    """

    name: str = ALL_PERILS
    base_frequency: PositiveFloat
    base_severity: PositiveFloat | None
    base_rate: PositiveFloat
    tables: tuple[RateTable, ...]
    covered: str | None = None
    insured: Insured | None = None
    is_loss_cost: bool = False

    def table(self, term: str) -> RateTable | None:
        """The table of a factor or of a pair `first:second`, or None if there is none."""
        return next((table for table in self.tables if table.term == term), None)

    @property
    def base_label(self) -> str:
        """The name of the first step of its rate."""
        return "Base rate" if self.name == ALL_PERILS else f"{self.name}: Base rate"

    def frame(self, table: RateTable) -> pd.DataFrame:
        """One of its tables as `RateTable.frame` gives it, but without frequency and severity if those are unknown."""
        frame = table.frame()
        return frame.drop(columns=["frequency", "severity"]) if self.is_loss_cost else frame

    def rate(self, algebra: Algebra) -> Value:
        """The base rate times the selected relativities."""
        rate = algebra.step(self.base_label, self.base_rate)
        if self.insured:
            rate = algebra.step("Insured amount", rate * self._units(algebra, self.insured))
        for table in self.tables:
            relativity = algebra.relativity(table, "selected")
            rate = algebra.step(table.label, rate * relativity)
        return algebra.if_covered(self.covered, rate) if self.covered else rate

    def indicated(self, algebra: Algebra, component: ComponentName) -> Value:
        """The frequency or the severity that the models indicate, whatever is charged."""
        base_severity = self.base_severity or 1.0
        value = self.base_frequency if component == "frequency" else base_severity
        for table in self.tables:
            has_an_effect = set(getattr(table, component)) != {1}
            if has_an_effect:
                value = value * algebra.relativity(table, component)
        if self.insured:
            of_frequency = self.insured.frequency_power
            power = of_frequency if component == "frequency" else 1 - of_frequency
            value = value * self._units(algebra, self.insured) ** power
        return algebra.if_covered(self.covered, value) if self.covered and component == "frequency" else value

    @property
    def columns(self) -> list[str]:
        """The numbers that it reads besides those of its tables."""
        return [name for name in (self.covered, self.insured and self.insured.column) if name]

    @staticmethod
    def _units(algebra: Algebra, insured: Insured) -> Value:
        amount = algebra.if_insured(insured.column, algebra.number(insured.column))
        return amount * (1 / PER_MILLE)
