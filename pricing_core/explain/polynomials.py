"""What it costs to replace a smooth by a polynomial, as a classical GLM would."""

from dataclasses import replace

import pandas as pd

from pricing_core import progress
from pricing_core.cache import remember
from pricing_core.fitting import PortfolioSample
from pricing_core.fitting.gams import fit_formula
from pricing_core.models.formula import GamFormula

_DEGREES = (1, 2, 3, 4, 5)


def polynomial_costs(sample: PortfolioSample, formula: GamFormula) -> pd.DataFrame:
    """How far AIC rises above the smooth's, with a line per number in the formula and a column per degree."""
    numbers = [term for term in formula.terms if term in sample.factors and sample.factors[term].kind == "number"]
    rises = []
    for number in progress.steps(numbers, "Fitting polynomials"):
        smooth_aic = _aic(sample, formula, number, degree=None)
        rises.append([_aic(sample, formula, number, degree) - smooth_aic for degree in _DEGREES])
    return pd.DataFrame(rises, index=pd.Index(numbers, name="factor"), columns=list(_DEGREES))


def _aic(sample: PortfolioSample, formula: GamFormula, number: str, degree: int | None) -> float:
    """With a polynomial in `number`, or else its smooth."""
    degrees = dict(formula.polynomial)
    degrees.pop(number, None)
    if degree is not None:
        degrees[number] = degree
    formula = replace(formula, polynomial=tuple(degrees.items()), engine="indexed")
    return remember(fit_formula, sample, formula).quality.aic
