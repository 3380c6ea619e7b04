"""jenkspy's check of the natural breaks of the map."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints
from pricing_core.binning.zones import goodness_of_variance_fit
from pricing_core.signoff.sheet import Check, Line, Remedy

BREAKS = Check(
    "jenkspy",
    "Zones by jenkspy",
    Remedy("Compare the methods of zoning, and choose another until the gap is explained.", "territories"),
)
_MOST_SITES = 10_000
"""jenkspy's time grows with the square of the number."""
_SAME = 1e-6


@dataclass(frozen=True)
class ZonedMap:
    """Each site's spatial `effect`, its zone by our `unweighted` breaks, and its zone by the method `in_use`."""

    effect: Floats
    unweighted: Ints
    in_use: Ints


def check_breaks(maps: Mapping[str, ZonedMap]) -> Line:
    """jenkspy has no weights, so it checks our routine at equal weights. Ties may fall either way, so GVF decides."""
    maps = {name: zoned for name, zoned in maps.items() if zoned.unweighted.max() > 0}
    if not maps:
        return BREAKS.not_checked("The tariff has no zones that are cut from a smooth map.")
    sites = max(len(zoned.effect) for zoned in maps.values())
    if sites > _MOST_SITES:
        return BREAKS.not_checked(f"The map has {sites:,} areas, and jenkspy is too slow for over {_MOST_SITES:,}.")

    table = pd.DataFrame([{"map": name, **_compare(zoned)} for name, zoned in maps.items()])
    shortfall = table["GVF_by_jenkspy"] - table["our_GVF"]
    worst = table.loc[shortfall.idxmax()]
    sentence = (
        f"Unweighted, {worst['zones']} zones keep {worst['GVF_by_jenkspy']:.2%} of the variance of the {worst['map']} "
        f"map by jenkspy's breaks, and {worst['our_GVF']:.2%} by ours. "
        f"Areas in another zone: {worst['areas_in_another_zone']:,} of {sites:,}."
    )
    return BREAKS.line(sentence, warns=shortfall.max() > _SAME, tables={"Goodness of variance fit": table})


def _compare(zoned: ZonedMap) -> dict[str, float]:
    import jenkspy

    count = int(zoned.unweighted.max()) + 1
    upper_ends = jenkspy.jenks_breaks(zoned.effect, n_classes=count)[1:-1]
    zones = np.searchsorted(np.unique(upper_ends), zoned.effect)  # jenkspy can repeat a break
    return {
        "zones": count,
        "GVF_by_jenkspy": goodness_of_variance_fit(zoned.effect, zones),
        "our_GVF": goodness_of_variance_fit(zoned.effect, zoned.unweighted),
        "GVF_of_the_method_in_use": goodness_of_variance_fit(zoned.effect, zoned.in_use),
        "areas_in_another_zone": int((zones != zoned.unweighted).sum()),
    }
