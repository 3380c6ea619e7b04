"""The tariffs of several perils as one."""

from collections.abc import Mapping, Sequence

from pricing_core.derived import Derived
from pricing_core.factor import Factor
from pricing_core.tariff.tariff import Tariff


def combined_tariff(
    by_peril: Mapping[str, Tariff], cover_columns: Mapping[str, str], derived: Sequence[Derived] = ()
) -> Tariff:
    """A coverage for each peril.

    Args:
        by_peril: Each peril's own tariff, without loadings.
        cover_columns: For the perils that not every policy has, the column that says which do.
        derived: The portfolio's derived columns.
    """
    factors: dict[str, Factor] = {}
    observed: dict[str, tuple[float, float]] = {}
    coverages = []
    for peril, tariff in by_peril.items():
        factors |= {factor.name: factor for factor in tariff.factors}
        for name, (low, high) in tariff.observed.items():
            known_low, known_high = observed.get(name, (low, high))
            observed[name] = (min(low, known_low), max(high, known_high))
        tables = [table.changed(label=f"{peril}: {table.label}") for table in tariff.tables]
        coverages.append(tariff.coverage.changed(name=peril, covered=cover_columns.get(peril), tables=tables))
    for coverage in coverages:
        if coverage.covered and coverage.covered not in factors:
            factors[coverage.covered] = Factor(name=coverage.covered, label=f"{coverage.name} cover", kind="number")

    first = next(iter(by_peril.values()))
    locator = next((tariff.locator for tariff in by_peril.values() if tariff.locator), None)
    combined = first.changed(factors=tuple(factors.values()), observed=observed, locator=locator, coverages=coverages)
    return combined.deriving(derived)
