"""A GAM that learned from imputed values must price a gap as those rows were fitted."""

from dataclasses import replace

import numpy as np

from pricing_core.arrays import Floats, sum_by
from pricing_core.models.design import Design
from pricing_core.models.gam import Effect, Gam
from pricing_core.models.posterior import positions_in
from pricing_core.models.sample import Sample
from pricing_core.models.terms import Term


def with_gaps_as_fitted(gam: Gam, terms: list[Term], recorded: Sample) -> Gam:
    """Give each position of a missing value the mean relativity of the values that were imputed there.

    Args:
        gam: Fitted to the imputed values.
        terms: Its terms, on those values.
        recorded: The same rows, with their gaps.
    """
    effects = dict(gam.effects)
    for number, term in enumerate(terms):
        as_recorded = positions_in(term, recorded.policies)
        imputed = as_recorded != term.index
        if not imputed.any():
            continue
        effect = effects[term.name]
        values = effect.values.flatten()
        errors = effect.errors.flatten()
        basis = term.basis.copy()
        for gap in np.unique(as_recorded[imputed]):
            rows = as_recorded == gap
            share: Floats = sum_by(term.index[rows], recorded.response.weight[rows], len(values))
            share /= share.sum()
            values[gap] = np.log(share @ np.exp(effect.values.ravel()))
            errors[gap] = share @ effect.errors.ravel()
            basis[gap] = share @ term.basis
        recorded_term = replace(term, index=as_recorded)
        effects[term.name] = Effect.of(recorded, recorded_term, values, errors**2, effect.edf, effect.ridge)
        terms = [*terms[:number], replace(term, basis=basis), *terms[number + 1 :]]

    posterior = gam.posterior and replace(gam.posterior, design=Design(terms, len(recorded.size)))
    return replace(gam, effects=effects, posterior=posterior)
