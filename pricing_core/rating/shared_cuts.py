"""One set of cuts for each number that several perils price, so that their tables stand side by side."""

from collections.abc import Sequence

import numpy as np

from pricing_core.arrays import Floats, sum_by
from pricing_core.binning.cuts import unroundness
from pricing_core.binning.informed import CHARGE_PER_ALPHA, PRICE_OF_AN_ODD_CUT
from pricing_core.models import NumberAxis
from pricing_core.models.axes import grid_policies
from pricing_core.models.linear_algebra import TINY
from pricing_core.rating.joint import JointBinning


def shared_cuts(binnings: Sequence[JointBinning]) -> dict[str, tuple[float, ...]]:
    """For each such number, the cuts that minimise the sum of the perils' own objectives."""
    terms = dict.fromkeys(term for binning in binnings for term in binning.effects)
    cuts = {}
    for term in terms:
        pricing = [binning for binning in binnings if term in binning.effects]
        axes = pricing[0].effects[term].axes
        if len(pricing) > 1 and len(axes) == 1 and isinstance(axes[0], NumberAxis):
            cuts[term] = _cuts_of(term, pricing)
    return cuts


def _cuts_of(term: str, binnings: list[JointBinning]) -> tuple[float, ...]:
    """On the axis of the peril that the most policies have."""
    widest = max((binning.effects[term] for binning in binnings), key=lambda effect: effect.policies.sum())
    axis = widest.axes[0]
    assert isinstance(axis, NumberAxis)
    quantities = np.flatnonzero(axis.is_quantity)

    misfit = np.zeros((len(quantities) + 1, len(quantities) + 1))
    for binning in binnings:
        premium_term = binning.premium.terms[term]
        position = axis.index(grid_policies(premium_term.effect.axes[0]))
        information = premium_term.information
        sums = [sum_by(position, information * premium_term.effect.values**power, axis.size) for power in (0, 1, 2)]
        misfit += _misfit_of_every_bin(*(by_position[quantities] for by_position in sums))

    charge = sum(CHARGE_PER_ALPHA * binning.alpha for binning in binnings)
    oddness = unroundness(axis, axis.round_starts, widest.policies[:-1])[quantities]
    starts = _best_starts(misfit, charge + PRICE_OF_AN_ODD_CUT * oddness)
    return tuple(axis.round_starts[quantities[starts]].tolist())


def _misfit_of_every_bin(weight: Floats, total: Floats, squares: Floats) -> Floats:
    """Σw·x² − (Σw·x)²/Σw over the positions from s to before e, at [s, e]."""

    def within(by_position: Floats) -> Floats:
        cumulative = np.append(0.0, np.cumsum(by_position))
        return np.triu(cumulative[None, :] - cumulative[:, None])

    return within(squares) - within(total) ** 2 / np.maximum(within(weight), TINY**0.5)


def _best_starts(misfit: Floats, cost_of_a_cut: Floats) -> list[int]:
    """F(e) = min over s < e of F(s) + cost(s) + misfit[s, e], traced back to the start of each bin but the first."""
    size = len(cost_of_a_cut)
    least = np.zeros(size + 1)
    last_start = np.zeros(size + 1, int)
    for end in range(1, size + 1):
        totals = least[:end] + np.append(0.0, cost_of_a_cut[1:end]) + misfit[:end, end]
        last_start[end] = totals.argmin()
        least[end] = totals.min()
    starts = []
    start = int(last_start[size])
    while start:
        starts.append(start)
        start = int(last_start[start])
    return starts[::-1]
