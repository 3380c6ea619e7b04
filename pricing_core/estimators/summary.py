"""The account that an estimator gives of its fit."""

from dataclasses import dataclass

import pandas as pd

from pricing_core.notebook import result_html


@dataclass(frozen=True, eq=False, repr=False)
class FitSummary:
    """A fitted estimator in a few figures. It prints as text, and displays as a table in Jupyter.

    Attributes:
        model: The estimator's class.
        family: Its family.
        rows: The number of rows that have any weight.
        weight: Their total weight.
        base_rate: The prediction where every relativity is 1.
        d2: The share of the deviance that is explained, on the rows that were fitted.
        dispersion: The φ behind the smoothing and the intervals.
        terms: For each `term`: its `kind`; the effective degrees of freedom of its smooth effect, as `edf`; and its
            `lowest` and `highest` relativity. A tariff adds its number of `levels`.
        notes: What a reader of the model should know.
    """

    model: str
    family: str
    rows: int
    weight: float
    base_rate: float
    d2: float
    dispersion: float
    terms: pd.DataFrame
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        facts = [f"{name}: {value}" for name, value in self._facts().items()]
        terms = self.terms.to_string(index=False, float_format="{:.3f}".format)
        return "\n".join([self.model, *facts, terms, *self.notes])

    def _repr_html_(self) -> str:
        tables = {"Terms": self.terms}
        if self.notes:
            tables["Notes"] = pd.DataFrame({"note": self.notes})
        return result_html(self.model, self._facts(), tables)

    def _facts(self) -> dict[str, str]:
        return {
            "Family": self.family,
            "Rows": f"{self.rows:,}",
            "Weight": f"{self.weight:,.6g}",
            "Base rate": f"{self.base_rate:,.5g}",
            "D² in sample": f"{self.d2:.4f}",
            "Dispersion": f"{self.dispersion:,.4g}",
        }
