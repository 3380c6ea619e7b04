"""The two columns of a joint table, multiplied into the relativities of the premium."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pricing_core.fitting import BinnedGlm
from pricing_core.models.glm import Estimates


def premium_glm(columns: Sequence[BinnedGlm]) -> BinnedGlm:
    """The product of frequency and any severity, which share their levels and are estimated independently.

    Only the estimates are the premium's. The measures of fit stay those of frequency.
    """
    frequency = columns[0]
    if len(columns) == 1:
        return frequency
    severity = columns[1].glm
    glm = replace(
        frequency.glm,
        intercept=frequency.glm.intercept + severity.intercept + severity.log_mean_shift,
        intercept_error=float(np.hypot(frequency.glm.intercept_error, severity.intercept_error)),
        estimates={term: _product(first, severity.estimates[term]) for term, first in frequency.glm.estimates.items()},
    )
    return replace(frequency, glm=glm)


def _product(frequency: Estimates, severity: Estimates) -> Estimates:
    """An error is missing where a column has nothing to estimate, as at the base level."""
    errors = np.hypot(np.nan_to_num(frequency.errors), np.nan_to_num(severity.errors))
    return replace(frequency, values=frequency.values + severity.values, errors=np.where(errors > 0, errors, np.nan))
