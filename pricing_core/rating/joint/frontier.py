"""Accuracy against the number of levels, out of fold, and the simplest table that is within noise of the best.

Accuracy is the Poisson deviance of the capped losses, counted in claims of the expected size, over its dispersion.
In those units, a table that is expected to lose d against another is seen to lose d ± 2√d. So a loss of up to 16 lies
within two standard errors of nothing.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.binning import alpha_grid
from pricing_core.binning.informed import Partitions, step_values
from pricing_core.evaluation.folds import dealt
from pricing_core.rating.joint.effects import PremiumModel
from pricing_core.rating.joint.paths import PremiumPaths

_FOLDS = 5
_STANDARD_ERRORS = 2
_NOISE = (2 * _STANDARD_ERRORS) ** 2
_MOST_OF_THE_SIGNAL = 0.05
"""On a small book much of what is known lies within noise. A table gives up no more than this share of it."""
_IMMATERIAL_ERROR = 0.02
"""On a huge book nothing is noise. Prices this close to the smooth ones, in the root mean square, are close enough."""
_TRIED_MANTISSAS = (1, 1.5, 2, 3, 5, 7)


@dataclass(frozen=True, eq=False)
class _Fold:
    """The `rows` that a fold holds out, and for each term the effect and the partitions that the other rows give."""

    rows: Ints
    positions: dict[str, Ints]
    values: dict[str, Floats]
    partitions: dict[str, Partitions]


def frontier(paths: PremiumPaths) -> pd.DataFrame:
    """A line for each α that is tried, from fine to coarse.

    In each fold the smooth effects are estimated again, and the bins and zones are cut again. The terms, their
    smoothing and the rectangles of interactions are those of all rows, and a level's rate is the mean of its effect.

    Returns:
        `alpha`; the table's `levels`; the share of the smooth models' gain over a flat rate that it is expected to
        keep, as `kept`; its `expected_loss` against those models; its `observed_loss` out of fold against the best
        table, with that figure's standard `error`; and whether it is `within_noise`.
    """
    premium = paths.premium
    alphas = _tried_alphas(premium)
    partitions = {term: paths.partitions(term) for term in paths.main_effects}
    signal = sum(float(_spread(premium, term)) for term in premium.terms)
    tolerance = _tolerance(premium, signal)
    surfaces = _surfaces(paths, alphas, partitions, tolerance)
    partitions |= surfaces
    folds = _folds(paths, surfaces)

    deviances = []
    log_ratios = []
    for alpha in progress.steps(alphas, "Comparing tables out of fold"):
        log_ratio = _log_ratio_to_the_smooth(premium, folds, alpha)
        deviances.append(2 * (premium.expected @ np.expm1(log_ratio) - premium.observed @ log_ratio))
        log_ratios.append(log_ratio.astype(np.float32))
    best = int(np.argmin(deviances))
    distances = [premium.expected @ (log_ratio - log_ratios[best]) ** 2 for log_ratio in log_ratios]

    table = pd.DataFrame({"alpha": alphas})
    table["levels"] = [_levels(partitions, alpha) for alpha in alphas]
    table["expected_loss"] = [_expected_loss(partitions, alpha) for alpha in alphas]
    table["kept"] = 1 - table["expected_loss"] / signal if signal else 1.0
    table["observed_loss"] = (np.array(deviances) - deviances[best]) / premium.dispersion
    table["error"] = 2 * np.sqrt(np.array(distances) / premium.dispersion)
    looks_as_good = table["observed_loss"] <= np.maximum(_STANDARD_ERRORS * table["error"], max(tolerance, _NOISE))
    should_be_as_good = table["expected_loss"] - table["expected_loss"].min() <= tolerance
    table["within_noise"] = looks_as_good & should_be_as_good
    return table


def simplest_within_noise(frontier: pd.DataFrame) -> float:
    """The largest α whose table is within noise of the best. If none is, the one that does best out of fold."""
    within_noise = frontier[frontier["within_noise"]]
    if within_noise.empty:
        return float(frontier["alpha"][frontier["observed_loss"].idxmin()])
    return float(within_noise["alpha"].max())


def _tried_alphas(premium: PremiumModel) -> list[float]:
    def mantissa(alpha: float) -> float:
        return float(f"{alpha:e}".partition("e")[0])

    return [alpha for alpha in alpha_grid(premium.portfolio.size.sum()) if mantissa(alpha) in _TRIED_MANTISSAS]


def _spread(premium: PremiumModel, name: str) -> float:
    """What a flat rate loses against one smooth effect."""
    term = premium.terms[name]
    deviations = term.effect.values - np.average(term.effect.values, weights=term.information)
    return float((term.information * deviations**2).sum())


def _tolerance(premium: PremiumModel, signal: float) -> float:
    information = premium.expected.sum() / premium.dispersion
    return max(min(_NOISE, _MOST_OF_THE_SIGNAL * signal), _IMMATERIAL_ERROR**2 * information)


def _surfaces(
    paths: PremiumPaths, alphas: list[float], main_effects: dict[str, Partitions], tolerance: float
) -> dict[str, Partitions]:
    """Each interaction is cut once, on the bins of the largest α that the main effects alone allow."""
    least = _expected_loss(main_effects, alphas[0])
    alpha = max(alpha for alpha in alphas if _expected_loss(main_effects, alpha) - least <= tolerance)
    surfaces = {}
    for term in paths.interactions:
        margins = [paths.path(axis.factor) for axis in paths.premium.terms[term].effect.axes]
        rows, columns = (path.solution(path.count_at(alpha)) for path in margins)
        surfaces[term] = paths.surface_path(term, rows, columns).partitions
    return surfaces


def _expected_loss(partitions: dict[str, Partitions], alpha: float) -> float:
    return sum(float(of_term.misfits[of_term.count_at(alpha) - 1]) for of_term in partitions.values())


def _levels(partitions: dict[str, Partitions], alpha: float) -> int:
    return sum(of_term.count_at(alpha) for of_term in partitions.values())


def _folds(paths: PremiumPaths, surfaces: dict[str, Partitions]) -> list[_Fold]:
    premium = paths.premium
    fold = _fold_of_each_row(premium)
    values = {name: np.zeros((_FOLDS, term.effect.values.size)) for name, term in premium.terms.items()}
    for component_name, component in premium.components.items():
        posterior = component.indexed.posterior
        assert posterior is not None
        sample = component.sample
        changes = np.array(posterior.without_each_fold(sample.response, fold[sample.rows], _FOLDS))
        changes -= posterior.coefficients
        design = posterior.design
        by_term = {
            term.name: changes[:, span] @ term.basis.T for term, span in zip(design.terms, design.spans, strict=True)
        }
        for name, term in premium.terms.items():
            if component_name in term.sources:
                own_name, positions = term.sources[component_name]
                values[name] += by_term[own_name][:, positions.ravel()]

    folds = []
    for number in range(_FOLDS):
        rows = np.flatnonzero(fold == number)
        effects = {
            name: replace(
                term.effect, values=term.effect.values + values[name][number].reshape(term.effect.values.shape)
            )
            for name, term in premium.terms.items()
        }
        folds.append(
            _Fold(
                rows=rows,
                positions={name: term.position[rows] for name, term in premium.terms.items()},
                values={name: effect.values.ravel() for name, effect in effects.items()},
                partitions={name: paths.partitions_of(effects[name]) for name in paths.main_effects} | surfaces,
            )
        )
    return [fold for fold in folds if len(fold.rows)]


def _fold_of_each_row(premium: PremiumModel) -> Ints:
    """Policyholders are dealt by their claims and by what their rows hold, so the order of the file plays no part."""
    portfolio = premium.portfolio
    factors = [name for name in premium.terms if name in portfolio.factors]
    measures = pd.DataFrame({"exposure": portfolio.exposure.round(6), "amount": portfolio.amount.round(2)})
    content = pd.concat([measures, portfolio.policies[sorted(factors)]], axis=1, ignore_index=True)
    digest = (pd.util.hash_pandas_object(content, index=False).to_numpy() >> 32).astype(np.float64)
    holder = np.arange(len(portfolio)) if portfolio.holder is None else pd.factorize(portfolio.holder)[0]
    holders = int(holder.max()) + 1
    return dealt([sum_by(holder, portfolio.claims, holders), sum_by(holder, digest, holders)], _FOLDS)[holder]


def _log_ratio_to_the_smooth(premium: PremiumModel, folds: list[_Fold], alpha: float) -> Floats:
    """For each row, log(the table that never saw it / the smooth models of all rows), at equal totals in each fold."""
    log_ratio = np.zeros(len(premium.expected))
    for fold in folds:
        total = np.zeros(len(fold.rows))
        for name, term in premium.terms.items():
            partitions = fold.partitions[name]
            level = partitions.levels[partitions.count_at(alpha) - 1]
            steps = step_values(fold.values[name], term.information.ravel(), level)
            total += (steps - term.effect.values.ravel())[fold.positions[name]]
        log_ratio[fold.rows] = total - np.log(np.average(np.exp(total), weights=premium.expected[fold.rows]))
    return log_ratio
