"""The frequency deviance of rate tables above boosting's, in six folds, with everything learned inside each.

France counts the rows of its claims file. A standard error is that of the mean difference, policy by policy.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import kl_div

from benchmarks.measuring import Line, shared_study
from pricing_core import Study
from pricing_core.arrays import Floats
from pricing_core.registry import BOOSTING, GLM

TARGETS = {
    "Belgium": {"banded": 0.2, "full": 0.0},
    "France": {"banded": 2.0, "full": 0.4},
}


def measure() -> Iterator[Line]:
    studies = {"Belgium": shared_study("belgium"), "France": shared_study("france").with_settings("data", claims=None)}
    for country, study in studies.items():
        of_boosting = deviances(study, BOOSTING)
        for detail, target in TARGETS[country].items():
            of_tables = deviances(study.with_settings("tariff", detail=detail), GLM)
            above = 100 * (of_tables - of_boosting) / of_boosting.mean()
            error = above.std() / np.sqrt(len(above))
            note = f"± {error:.3f}; {of_tables.mean():.5f} against {of_boosting.mean():.5f}"
            yield Line(f"{country}, {detail} tables", above.mean(), "%", at_most=target, note=note)


def deviances(study: Study, model: str) -> Floats:
    """Each policy's Poisson deviance out of fold."""
    frequency = study.validate(model).predictions[model].frequency
    return 2 * kl_div(study.portfolio.claims, frequency * study.portfolio.exposure)
