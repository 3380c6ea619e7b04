"""The second engine: pyGAM's P-splines and its own solver, as an independent check on ours."""

import contextlib
import io
import warnings
from collections.abc import Collection, Sequence
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from pricing_core import progress
from pricing_core.arrays import Floats, sum_by
from pricing_core.errors import InputError
from pricing_core.models.axes import NumberAxis
from pricing_core.models.families import Gamma, Lognormal, NegativeBinomial
from pricing_core.models.gam import Effect, Gam
from pricing_core.models.sample import Sample
from pricing_core.models.solver import Quality
from pricing_core.models.terms import MARGIN_RANK, SMOOTH_RANK, Term

_SMOOTHING = (1.0, 100.0)
_NO_SHRINKAGE = 1e-6


def fit_with_pygam(sample: Sample, terms: Sequence[Term], controls: Collection[str] = ()) -> Gam:
    """The better by AIC of two strengths of smoothing, with effects centred as the indexed solver's are."""
    if isinstance(sample.response, NegativeBinomial):
        raise InputError('pyGAM has no negative binomial family. Set `engine = "indexed"`, or choose another family.')
    features = [_features(sample, term) for term in terms]
    fits = [_fit(sample, terms, features, strength) for strength in progress.steps(_SMOOTHING, "Fitting with pyGAM")]
    model, quality, dispersion = min(fits, key=lambda fit: fit[1].aic)
    tables, constant = _centred_tables(sample, terms, features, model)
    covariance = model.statistics_["cov"] * dispersion / model.statistics_["scale"] ** 2
    effects = {}
    for position, (term, table) in enumerate(zip(terms, tables, strict=True)):
        edf = model.statistics_["edof_per_coef"][model.terms.get_coef_indices(position)].sum()
        variances = np.einsum("ij,ij->i", table @ covariance, table)
        ridge = 1.0 if term.kind == "credibility" else 0.0
        effects[term.name] = Effect.of(sample, term, table @ model.coef_, variances, float(edf), ridge)
    shift = sample.response.log_mean_shift(dispersion)
    return Gam(float(constant @ model.coef_), effects, frozenset(controls), dispersion, shift, quality)


def _features(sample: Sample, term: Term) -> Floats:
    """pyGAM's input for each slot of a term. It sees consecutive codes, and no value outside the observed range."""
    seen = np.bincount(term.index, minlength=len(term.basis)) > 0
    numeric = [axis for axis in term.axes if isinstance(axis, NumberAxis)]
    if term.kind in {"levels", "credibility"}:
        groups = np.unique(term.basis, axis=0, return_inverse=True)[1].ravel()
        used = np.unique(groups[seen])
        return np.searchsorted(used, np.where(np.isin(groups, used), groups, used[0]))[:, None].astype(np.float64)
    if term.kind == "spatial":
        assert sample.sites is not None
        points = np.vstack([sample.sites.kilometres(), [np.nan, np.nan]])
    elif len(numeric) == len(term.axes):
        grids = np.meshgrid(*(np.append(axis.scale, np.nan) for axis in numeric), indexing="ij")
        points = np.column_stack([grid.ravel() for grid in grids])
    else:
        raise InputError(f'pyGAM cannot fit `{term.name}`, an interaction with levels. Set `engine = "indexed"`.')
    if np.isnan(points[seen]).any():
        raise InputError(f'pyGAM cannot fit `{term.name}`, which has missing values. Set `engine = "indexed"`.')
    return np.where(np.isnan(points), points[seen].mean(axis=0), points).clip(
        points[seen].min(axis=0), points[seen].max(axis=0)
    )


def _pygam_term(term: Term, column: int, strength: float) -> Any:
    import pygam

    if term.kind in {"levels", "credibility"}:
        return pygam.f(column, lam=1.0 if term.kind == "credibility" else _NO_SHRINKAGE)
    if term.kind == "smooth":
        if term.constraints is not None:
            raise InputError(f'A monotone `{term.name}` needs `engine = "indexed"`.')
        return pygam.s(column, n_splines=SMOOTH_RANK, lam=strength)
    if term.kind == "interaction":
        return pygam.te(column, column + 1, n_splines=MARGIN_RANK, lam=strength)
    side = int(np.clip(np.ceil(np.sqrt(term.basis.shape[1])) + 2, 4, 12))
    return pygam.te(column, column + 1, n_splines=side, lam=strength / 100)


def _fit(sample: Sample, terms: Sequence[Term], features: list[Floats], strength: float) -> tuple[Any, Quality, float]:
    import pygam

    if not terms:
        raise InputError('pyGAM needs at least one term. Add one, or set `engine = "indexed"`.')
    response = sample.response
    columns = np.cumsum([0, *(table.shape[1] for table in features)]).tolist()
    formula = reduce(add, [_pygam_term(term, column, strength) for term, column in zip(terms, columns, strict=False)])
    family = {Gamma.name: ("gamma", "log"), Lognormal.name: ("normal", "identity")}.get(
        response.name, ("poisson", "log")
    )
    inputs = np.hstack([table[term.index] for term, table in zip(terms, features, strict=True)])
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        model = pygam.GAM(formula, distribution=family[0], link=family[1], callbacks=["diffs"])
        model.fit(inputs, response.y, weights=response.weight)
    if model.logs_["diffs"][-1] > 100 * model.tol:
        raise InputError('pyGAM did not converge. Use fewer terms, or set `engine = "indexed"`.')
    mean = model.predict_mu(inputs)
    working, edf = response.working(mean if family[1] == "identity" else np.log(mean)), model.statistics_["edof"]
    return model, Quality.of(response, working.deviance, edf, sample.size.sum()), response.dispersion(working, edf)


def _centred_tables(
    sample: Sample, terms: Sequence[Term], features: list[Floats], model: Any
) -> tuple[list[Floats], Floats]:
    """For each term the matrix from all coefficients to its effect by slot, and the same for the intercept.

    A tensor product holds main effects too: they are moved to the main terms.
    """
    width, tables, column = sum(table.shape[1] for table in features), {}, 0
    for position, (term, table) in enumerate(zip(terms, features, strict=True)):
        inputs = np.zeros((len(table), width))
        inputs[:, column : column + table.shape[1]], column = table, column + table.shape[1]
        tables[term.name] = np.zeros((len(table), len(model.coef_)))
        tables[term.name][:, model.terms.get_coef_indices(position)] = (
            model.terms[position].build_columns(inputs).toarray()
        )
    weights = {term.name: sum_by(term.index, sample.size, len(term.basis)) / sample.size.sum() for term in terms}
    for term in [term for term in terms if term.kind == "interaction"]:
        first, second = (axis.factor for axis in term.axes)
        grid = tables[term.name].reshape(*(axis.size for axis in term.axes), -1)
        by_first = np.einsum("j,ijk->ik", weights[second], grid)
        by_second = np.einsum("i,ijk->jk", weights[first], grid - by_first[:, None])
        grid -= by_first[:, None] + by_second
        tables[first] += by_first
        tables[second] += by_second
    constant = np.eye(len(model.coef_))[-1]
    for term in terms:
        usual = np.eye(1, len(term.basis), int(np.argmax(weights[term.name])))[0]
        level = (usual if term.kind == "levels" else weights[term.name]) @ tables[term.name]
        tables[term.name] -= level
        constant = constant + level
    return list(tables.values()), constant
