"""Premium principles, each as a risk loading that a tariff can carry."""

from pricing_core.risk.aggregate import LossDistribution, LossModel
from pricing_core.risk.layers import Book, Principle
from pricing_core.tariff import RiskLoad

PRINCIPLES: dict[Principle, tuple[str, str]] = {
    "net": ("Net", "The expected loss alone."),
    "expected_value": ("Expected value", "A share of each expected loss on top."),
    "variance": ("Variance", "A multiple of each policy's variance on top."),
    "standard_deviation": ("Standard deviation", "A multiple of each policy's standard deviation on top."),
    "quantile": ("Quantile", "All premiums scaled until they cover the portfolio's loss at the chosen level."),
    "cost_of_capital": ("Cost of capital", "A return on the capital at the chosen level, shared by variance."),
}
DEFAULT_LOADINGS: dict[Principle, float] = {"expected_value": 0.05, "standard_deviation": 0.01, "cost_of_capital": 0.06}
_DEFAULT_VARIANCE_SHARE = 0.05


def risk_load(
    principle: Principle, loading: float | None, level: float, book: Book, process: LossModel, total: LossDistribution
) -> RiskLoad | None:
    """`process` gives the policies' own variances, and `total` the portfolio's loss under every layer switched on.

    A policy's variance is taken as a constant times frequency × severity², with the constant that keeps their sum.
    Without a `loading`, the variance principle adds 5% in total.
    """
    found, exposure = book.prediction.where(book.priced), book.portfolio.exposure[book.priced]
    premium, variance = float(exposure @ found.premium), float(process.covariances.sum())
    spread = variance / float(exposure @ (found.frequency * found.severity**2))
    if loading is None:
        loading = DEFAULT_LOADINGS.get(principle, _DEFAULT_VARIANCE_SHARE * premium / variance)
    value_at_risk = total.value_at_risk(level)
    return {
        "net": None,
        "expected_value": RiskLoad(mean=loading),
        "variance": RiskLoad(variance=loading, spread=spread),
        "standard_deviation": RiskLoad(deviation=loading, spread=spread),
        "quantile": RiskLoad(mean=max(value_at_risk / premium, 1e-9) - 1),
        "cost_of_capital": RiskLoad(variance=loading * max(value_at_risk - total.mean, 0) / variance, spread=spread),
    }[principle]
