"""The second engine: pyGAM's P-splines and its own solver, as an independent check on ours.

A term's features are pyGAM's inputs at each of the term's positions, shape (positions, 1 or 2). Its effect matrix,
shape (positions, coefficients), turns all of pyGAM's coefficients into the term's effect.
"""

import contextlib
import io
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from operator import add
from typing import Any

import numpy as np

from pricing_core import progress
from pricing_core.arrays import Floats, Mask, sum_by
from pricing_core.errors import InputError
from pricing_core.models.axes import NumberAxis
from pricing_core.models.families import Gamma, Lognormal, NegativeBinomial, Response
from pricing_core.models.gam import Effect, Gam
from pricing_core.models.linear_algebra import quadratic_forms
from pricing_core.models.quality import Quality
from pricing_core.models.sample import Sample
from pricing_core.models.terms import MARGIN_RANK, SMOOTH_RANK, Term
from pricing_core.models.tweedie import Tweedie

_SMOOTHING_STRENGTHS = (1.0, 100.0)
_SPATIAL_WEAKENING = 100
_SPATIAL_SPLINES_PER_SIDE = (4, 12)
_CREDIBILITY_RIDGE = 1.0
_NO_SHRINKAGE = 1e-6
_TOLERANCE_SLACK = 100


@dataclass(frozen=True, eq=False)
class _Fit:
    model: Any
    quality: Quality
    dispersion: float


def fit_with_pygam(sample: Sample, terms: Sequence[Term], controls: Collection[str] = ()) -> Gam:
    """The better by AIC of two strengths of smoothing, with effects centred as the indexed solver's are."""
    if isinstance(sample.response, NegativeBinomial | Tweedie):
        raise InputError('pyGAM has no negative binomial or Tweedie family. Set `engine = "indexed"`.')
    if not terms:
        raise InputError('pyGAM needs at least one term. Add one, or set `engine = "indexed"`.')
    features = [_features(sample, term) for term in terms]
    strengths = progress.steps(_SMOOTHING_STRENGTHS, "Fitting with pyGAM")
    fits = [_fit(sample, terms, features, strength) for strength in strengths]
    best = min(fits, key=lambda fit: fit.quality.aic)

    matrices = _effect_matrices(terms, features, best.model)
    shares = {term.name: sum_by(term.index, sample.size, len(term.basis)) / sample.size.sum() for term in terms}
    for term in terms:
        if term.kind == "interaction":
            _move_out_main_effects(term, matrices, shares)
    to_intercept = _move_out_constants(terms, matrices, shares)
    return Gam(
        intercept=float(to_intercept @ best.model.coef_),
        effects=_effects(sample, terms, matrices, best),
        controls=frozenset(controls),
        dispersion=best.dispersion,
        log_mean_shift=sample.response.log_mean_shift(best.dispersion),
        quality=best.quality,
    )


def _features(sample: Sample, term: Term) -> Floats:
    """pyGAM sees no missing value, and none outside the observed range."""
    observed = np.bincount(term.index, minlength=len(term.basis)) > 0
    if term.kind in {"levels", "credibility"}:
        return _level_codes(term, observed)
    points = _coordinates(sample, term)
    known = points[observed]
    if np.isnan(known).any():
        raise InputError(f'pyGAM cannot fit `{term.name}`, which has missing values. Set `engine = "indexed"`.')
    filled = np.where(np.isnan(points), known.mean(axis=0), points)
    return filled.clip(known.min(axis=0), known.max(axis=0))


def _level_codes(term: Term, observed: Mask) -> Floats:
    """Consecutive codes. Levels that share an effect share a code, and a level without policies takes the first."""
    _, groups = np.unique(term.basis, axis=0, return_inverse=True)
    groups = groups.ravel()
    observed_groups = np.unique(groups[observed])
    groups = np.where(np.isin(groups, observed_groups), groups, observed_groups[0])
    codes = np.searchsorted(observed_groups, groups)
    return codes[:, None].astype(np.float64)


def _coordinates(sample: Sample, term: Term) -> Floats:
    """Of each position of a smooth, and NaN where a value is missing."""
    if term.kind == "spatial":
        assert sample.sites is not None
        return np.vstack([sample.sites.kilometres(), [np.nan, np.nan]])
    scales = [np.append(axis.scale, np.nan) for axis in term.axes if isinstance(axis, NumberAxis)]
    if len(scales) < len(term.axes):
        raise InputError(f'pyGAM cannot fit `{term.name}`, an interaction with levels. Set `engine = "indexed"`.')
    grids = np.meshgrid(*scales, indexing="ij")
    return np.column_stack([grid.ravel() for grid in grids])


def _input_spans(features: list[Floats]) -> list[slice]:
    """Each term's columns of pyGAM's input."""
    ends = np.cumsum([0, *(table.shape[1] for table in features)]).tolist()
    return [slice(start, end) for start, end in pairwise(ends)]


def _pygam_term(term: Term, column: int, strength: float) -> Any:
    import pygam

    if term.kind == "levels":
        return pygam.f(column, lam=_NO_SHRINKAGE)
    if term.kind == "credibility":
        return pygam.f(column, lam=_CREDIBILITY_RIDGE)
    if term.kind == "smooth":
        if term.constraints is not None:
            raise InputError(f'A monotone `{term.name}` needs `engine = "indexed"`.')
        return pygam.s(column, n_splines=SMOOTH_RANK, lam=strength)
    if term.kind == "interaction":
        return pygam.te(column, column + 1, n_splines=MARGIN_RANK, lam=strength)
    per_side = np.ceil(np.sqrt(term.width)) + 2
    splines = int(np.clip(per_side, *_SPATIAL_SPLINES_PER_SIDE))
    return pygam.te(column, column + 1, n_splines=splines, lam=strength / _SPATIAL_WEAKENING)


def _distribution_and_link(response: Response) -> tuple[str, str]:
    if isinstance(response, Gamma):
        return "gamma", "log"
    if isinstance(response, Lognormal):
        return "normal", "identity"
    return "poisson", "log"


def _fit(sample: Sample, terms: Sequence[Term], features: list[Floats], strength: float) -> _Fit:
    """The fit is measured by our own families, so that the two engines' AICs can be compared."""
    import pygam

    response = sample.response
    spans = _input_spans(features)
    pygam_terms = [_pygam_term(term, span.start, strength) for term, span in zip(terms, spans, strict=True)]
    distribution, link = _distribution_and_link(response)
    inputs = np.hstack([table[term.index] for term, table in zip(terms, features, strict=True)])
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        model = pygam.GAM(reduce(add, pygam_terms), distribution=distribution, link=link, callbacks=["diffs"])
        model.fit(inputs, response.y, weights=response.weight)
    last_change = model.logs_["diffs"][-1]
    if last_change > _TOLERANCE_SLACK * model.tol:
        raise InputError('pyGAM did not converge. Use fewer terms, or set `engine = "indexed"`.')

    mean = model.predict_mu(inputs)
    working = response.working(mean if link == "identity" else np.log(mean))
    edf = model.statistics_["edof"]
    quality = Quality.of(response, working.deviance, edf, sample.size.sum())
    return _Fit(model, quality, response.dispersion(working, edf))


def _effect_matrices(terms: Sequence[Term], features: list[Floats], model: Any) -> dict[str, Floats]:
    spans = _input_spans(features)
    matrices = {}
    for number, term in enumerate(terms):
        positions = len(features[number])
        inputs = np.zeros((positions, spans[-1].stop))
        inputs[:, spans[number]] = features[number]
        matrix = np.zeros((positions, len(model.coef_)))
        matrix[:, model.terms.get_coef_indices(number)] = model.terms[number].build_columns(inputs).toarray()
        matrices[term.name] = matrix
    return matrices


def _move_out_main_effects(interaction: Term, matrices: dict[str, Floats], shares: dict[str, Floats]) -> None:
    """pyGAM's tensor product holds main effects too. Move its averages over each factor to the other's main term."""
    first, second = interaction.axes
    surface = matrices[interaction.name].reshape(first.size, second.size, -1)  # a view, changed in place
    by_first = np.einsum("j,ijk->ik", shares[second.factor], surface)
    by_second = np.einsum("i,ijk->jk", shares[first.factor], surface - by_first[:, None])
    surface -= by_first[:, None] + by_second
    matrices[first.factor] += by_first
    matrices[second.factor] += by_second


def _move_out_constants(terms: Sequence[Term], matrices: dict[str, Floats], shares: dict[str, Floats]) -> Floats:
    """Make plain levels zero at the commonest, and every other effect zero on average.

    Returns the vector that turns the coefficients into the intercept, which takes up the difference.
    """
    coefficients = matrices[terms[0].name].shape[1]
    to_intercept = np.zeros(coefficients)
    to_intercept[-1] = 1  # pyGAM puts its intercept last
    for term in terms:
        matrix = matrices[term.name]
        share = shares[term.name]
        constant = matrix[share.argmax()] if term.kind == "levels" else share @ matrix
        matrices[term.name] = matrix - constant
        to_intercept += constant
    return to_intercept


def _effects(sample: Sample, terms: Sequence[Term], matrices: dict[str, Floats], fit: _Fit) -> dict[str, Effect]:
    model = fit.model
    statistics = model.statistics_
    covariance = statistics["cov"] * fit.dispersion / statistics["scale"] ** 2
    effects = {}
    for number, term in enumerate(terms):
        matrix = matrices[term.name]
        edf = statistics["edof_per_coef"][model.terms.get_coef_indices(number)].sum()
        effects[term.name] = Effect.of(
            sample,
            term,
            values=matrix @ model.coef_,
            variances=quadratic_forms(matrix, covariance),
            edf=float(edf),
            ridge=_CREDIBILITY_RIDGE if term.kind == "credibility" else 0.0,
        )
    return effects
