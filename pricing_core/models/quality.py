"""How well a model fits."""

from dataclasses import dataclass

import numpy as np

from pricing_core.models.response import Response


@dataclass(frozen=True)
class Quality:
    """Measures of a fit, always on the policy rows, even where the solver worked on cells.

    Attributes:
        deviance: The family's deviance, not divided by the dispersion.
        log_likelihood: ℓ at the estimates.
        edf: Effective degrees of freedom, the intercept included.
        aic: 2k − 2ℓ, where k is `edf` plus one if the family has a dispersion or shape.
        bic: k·log(n) − 2ℓ, for n policies.
    """

    deviance: float
    log_likelihood: float
    edf: float
    aic: float
    bic: float

    @classmethod
    def of(cls, response: Response, deviance: float, edf: float, policies: float) -> "Quality":
        """The measures of a fit to `response`, whose rows stand for this number of `policies`."""
        log_likelihood = response.log_likelihood(deviance)
        parameters = edf + response.extra_parameters
        return cls(
            deviance=float(deviance),
            log_likelihood=float(log_likelihood),
            edf=float(edf),
            aic=float(2 * parameters - 2 * log_likelihood),
            bic=float(np.log(policies) * parameters - 2 * log_likelihood),
        )
