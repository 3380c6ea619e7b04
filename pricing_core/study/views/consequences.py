"""The consequences of a change, in the words of the strip beside the controls."""

from dataclasses import dataclass

from pricing_core.commercial.price_gains import AccuracyChange
from pricing_core.study.consequences import Consequences

_THRESHOLDS = (0.05, 0.10)
_ROUNDS_TO_NONE = 5e-4
_ACCURACY = (
    "How much worse the rates follow the claims, as a share of what the pinned ones gain over one flat rate. "
    "Large losses are capped, and loadings do not count. "
)
_IN_SAMPLE = (
    "In sample means on the claims that the rates were fitted to. There more levels nearly always look better, so a "
    "gain is not shown, and the loss from fewer levels may be overstated."
)
_OUT_OF_FOLD = (
    "Out of fold means on policies that the rates never saw; ± is two standard errors. Edits by hand were still "
    "chosen with all the claims in view."
)


@dataclass(frozen=True)
class StripFigure:
    """A `value` under its `label`, with the `help` that explains it."""

    label: str
    value: str
    help: str


def consequence_figures(consequences: Consequences) -> list[StripFigure]:
    """The levels, the accuracy, the customers who move, and the largest rise."""
    price = f"{consequences.peril} rate" if consequences.peril else "price"
    impact = consequences.impact
    figures = [_levels(consequences), _accuracy(consequences.accuracy)]
    for threshold in _THRESHOLDS:
        explanation = (
            f"The share of customers whose {price} moves by more than {threshold:.0%}: "
            f"{_share(impact.share_above(threshold))} up and {_share(impact.share_below(-threshold))} down."
        )
        figures.append(
            StripFigure(f"Moved over {threshold:.0%}", _share(consequences.share_moved(threshold)), explanation)
        )
    rise = consequences.largest_rise
    largest = f"+{rise:.1%}" if rise >= _ROUNDS_TO_NONE else "No rise"
    return [*figures, StripFigure("Largest rise", largest, f"In the {price} of any one customer.")]


def _levels(consequences: Consequences) -> StripFigure:
    added = consequences.levels - consequences.pinned_levels
    value = f"{consequences.levels:,}"
    if added:
        value += f" ({added:+,})".replace("-", "−")
    explanation = f"The levels that hold policies, in all tables. The pinned tariff has {consequences.pinned_levels:,}."
    return StripFigure("Levels", value, explanation)


def _accuracy(accuracy: AccuracyChange | None) -> StripFigure:
    if accuracy is None:
        return StripFigure(
            "Accuracy given up", "–", "The pinned tariff is no better than a flat rate, or has other perils."
        )
    is_gain = accuracy.given_up <= -_ROUNDS_TO_NONE
    size = f"{abs(accuracy.given_up):.1%}"
    if accuracy.is_out_of_fold:
        label = "Accuracy gained, out of fold" if is_gain else "Accuracy given up, out of fold"
        return StripFigure(label, f"{size} ± {accuracy.margin:.1%}", _ACCURACY + _OUT_OF_FOLD)
    return StripFigure("Accuracy given up, in sample", "Gain unproven" if is_gain else size, _ACCURACY + _IN_SAMPLE)


def _share(share: float) -> str:
    """A few customers are not rounded to nobody."""
    return "< 0.1%" if 0 < share < _ROUNDS_TO_NONE else f"{share:.1%}"
