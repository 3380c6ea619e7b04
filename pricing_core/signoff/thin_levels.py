"""Levels whose rate stands apart, on few claims."""

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.binning import Bins
from pricing_core.phrases import counted
from pricing_core.signoff.experience import Experience
from pricing_core.signoff.sheet import Check, Line, Remedy
from pricing_core.tariff import RateTable

THIN_LEVELS = Check(
    "thin_levels", "Thin levels", Remedy("Merge the level with another, remove its cut, or raise α.", "bins")
)
_FEW_CLAIMS = 20
_APART = np.log(1.1)


def check_thin_levels(experience: Experience, borrowed: tuple[str, ...]) -> Line:
    """The `borrowed` terms never warn: their rates are given, or come from neighbouring areas."""
    tables = experience.tariff.tables
    if not tables:
        return THIN_LEVELS.not_checked("The tariff has no table.")
    levels = pd.concat([_levels(experience, table, table.term not in borrowed) for table in tables])
    thin = levels[levels.pop("is_thin")].sort_values(["warns", "claims"], ascending=[False, True], kind="stable")
    apart = thin[thin["warns"]]

    if thin.empty:
        fewest = levels.iloc[levels["claims"].argmin()]
        sentence = (
            f"No level of the {len(levels):,} is thin. The fewest claims are {fewest['claims']:,.0f}, "
            f"in `{fewest['level']}` of `{fewest['table']}`."
        )
    else:
        sentence = f"Fewer than {_FEW_CLAIMS} claims stand behind {len(thin):,} of {counted(len(levels), 'level')}."
        if apart.empty:
            sentence += " Not one is priced apart on those claims."
        else:
            worst = apart.iloc[np.abs(np.log(apart["against_the_rest"])).argmax()]
            sentence += (
                f" Priced apart: {len(apart):,}. `{worst['level']}` of `{worst['table']}` pays "
                f"{worst['against_the_rest']:.2f} times the rest, on {counted(worst['claims'], 'claim')}."
            )
    if not experience.portfolio.has_counts:
        sentence += " Claims are as many as the Tweedie model implies."
    return THIN_LEVELS.line(sentence, warns=not apart.empty, tables={"Thin levels": thin})


def _levels(experience: Experience, table: RateTable, rests_on_its_claims: bool) -> pd.DataFrame:
    """A large level without claims is not thin: its exposure shows that it is cheap."""
    portfolio = experience.portfolio
    segmented = experience.levels(table)
    exposure = segmented.total(portfolio.exposure)
    if portfolio.has_counts:
        claims = segmented.total(portfolio.claims)
    else:
        losses = experience.as_priced[-1]
        claims = segmented.total(losses.expected / losses.claim_size).round()
    at_the_mean_rate = claims.sum() * segmented.total(portfolio.volume) / portfolio.volume.sum()
    is_thin = np.maximum(claims, at_the_mean_rate) < _FEW_CLAIMS
    apart = _against_the_rest(table, exposure)
    levels = pd.DataFrame(
        {
            "table": table.label,
            "level": segmented.labels,
            "exposure": exposure,
            "claims": claims,
            "against_the_rest": np.exp(apart),
            "is_thin": is_thin,
            "warns": is_thin & (np.abs(apart) > _APART) & rests_on_its_claims,
        }
    )
    return levels[exposure > 0]


def _against_the_rest(table: RateTable, exposure: Floats) -> Floats:
    """The log of each rate over the nearer of its neighbours' if it has any, and otherwise over the table's mean."""
    logs = np.log(table.selected)
    apart = logs - np.log(np.average(table.selected, weights=exposure))
    if isinstance(table.grouping, Bins):
        ranges = table.grouping.quantity_ranges
        for level in ranges:
            gaps = [logs[level] - logs[other] for other in (level - 1, level + 1) if other in ranges]
            apart[level] = min(gaps, key=abs, default=apart[level])
    return apart
