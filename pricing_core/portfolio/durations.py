"""Recognise an exposure by its values, and by how the claims grow with it."""

import numpy as np

from pricing_core.arrays import Floats
from pricing_core.portfolio.association import elasticity
from pricing_core.portfolio.header_words import mentions_a_usual_factor, topics_of

_FULL_YEARS = (1.0, 12.0, 365.0)
_FEWEST_VALUES_OF_A_VOLUME = 20
_LARGEST_LOGARITHM = 30
_WEAKEST_REAL_ELASTICITY = 0.25
"""Policies often end because of a claim, so in real books claims grow less than in proportion to the exposure."""


def acts_as_exposure(name: str, values: Floats, claims: Floats, exposure: Floats) -> bool:
    """Whether a column measures how long, or how many, were at risk.

    The less its header and its range say so, the more exactly the claims must be proportional to it. A sum insured
    may act just so, and is told apart by its header alone.
    """
    known = values[np.isfinite(values)]
    topics = topics_of(name)
    if not len(known) or np.mean(known > 0) < 0.8 or np.mean(known < 0) > 0.01:
        return False

    full_year = full_year_of(known)
    is_named_and_shaped_so = full_year is not None and bool(topics & {"exposure", "duration"})
    if (mentions_a_usual_factor(name) or "money" in topics) and not is_named_and_shaped_so:
        return False
    has_many_values = len(np.unique(known)) >= _FEWEST_VALUES_OF_A_VOLUME
    if full_year is None and not has_many_values:
        return False
    growth = elasticity(values, claims, exposure)
    if not growth.exceeds(0):
        return False

    if "exposure" in topics or (full_year and _piles_up_at(known, full_year)):
        return growth.estimate > _WEAKEST_REAL_ELASTICITY
    distance = abs(growth.estimate - 1)
    if "duration" in topics or full_year == 1.0:
        return growth.estimate > 0.6 and distance < max(0.25, 3 * growth.error)
    return has_many_values and growth.exceeds(0.75) and distance < max(0.1, 3 * growth.error)


def acts_as_log_exposure(name: str, values: Floats, claims: Floats, exposure: Floats) -> bool:
    """Any score may have a coefficient near 1, so this needs the header or the range of a logarithm too."""
    known = values[np.isfinite(values)]
    if not len(known) or np.abs(known).max() > _LARGEST_LOGARITHM or not (known % 1).any():
        return False
    has_range = any(_fills_a_year(np.exp(known), year) for year in (1.0, 365.0))
    if not has_range and "logarithm" not in topics_of(name):
        return False
    return acts_as_exposure(name, np.exp(values), claims, exposure)


def full_year_of(values: Floats) -> float | None:
    """1, 12 or 365, if the values run from a part of that up to it."""
    known = values[np.isfinite(values)]
    return next((year for year in _FULL_YEARS if _fills_a_year(known, year)), None)


def is_fraction_of_a_year(values: Floats) -> bool:
    """Whether the values run up to a year's, in some unit, and are most often just that."""
    known = values[np.isfinite(values)]
    return any(_fills_a_year(known, year) and _piles_up_at(known, year) for year in _FULL_YEARS)


def _fills_a_year(known: Floats, full_year: float) -> bool:
    if not len(known):
        return False
    low, high = np.quantile(known, [0.01, 0.99])
    return bool(0 <= low <= 0.5 * full_year and 0.95 * full_year <= high <= 1.01 * full_year)


def _piles_up_at(known: Floats, full_year: float) -> bool:
    """Whether a full year is clearly the commonest of more than two values."""
    distinct, rows = np.unique(known, return_counts=True)
    is_full = np.abs(distinct / full_year - 1) < 0.005
    rows_of_others = rows[~is_full]
    if len(rows_of_others) < 2:
        return False
    return bool(rows[is_full].sum() > max(0.1 * len(known), 2 * rows_of_others.max()))
