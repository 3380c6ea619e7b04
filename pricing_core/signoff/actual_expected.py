"""Actual against expected, by every column."""

import pandas as pd

from pricing_core.phrases import counted, listed
from pricing_core.signoff.cuts import Cut, every_cut
from pricing_core.signoff.experience import Experience, departs
from pricing_core.signoff.sheet import FALSE_ALARMS, Check, Exhibit, Line, Remedy

ACTUAL_EXPECTED = Check(
    "actual_expected",
    "Actual against expected",
    Remedy(
        "Add a missed factor to the model, give a priced one more bins, or undo the edit. "
        "Put a held-out column back only if it is known when a policy is priced.",
        "smooths",
    ),
)
_TOLERANCE = 0.05
"""A large book proves differences that no one would price."""
_COLUMNS = ["by", "role", "measure", "level", "actual", "expected", "ratio", "lower", "upper", "warns"]


def check_actual_expected(experience: Experience, year_column: str | None) -> Line:
    """Each cut and measure gets an equal share of the false alarms, so that many areas do not blunt a short factor."""
    cuts = every_cut(experience, year_column)
    if not cuts:
        return ACTUAL_EXPECTED.not_checked("The portfolio has no column to compare by.")
    chance = FALSE_ALARMS / (len(cuts) * len(experience.measures))
    comparisons = [_compare(experience, cut, chance) for cut in cuts]
    exhibits = [_exhibit(cut, compared) for cut, compared in zip(cuts, comparisons, strict=True)]

    ranked = pd.concat(comparisons).assign(distance=lambda table: table["z"].abs())
    ranked = ranked.sort_values(["warns", "distance"], ascending=False, kind="stable")
    furthest = ranked.drop_duplicates(["by", "measure"])
    tables = {"The level that is furthest off, for each column": furthest[_COLUMNS]}
    sentence = _sentence(ranked) + _about_controls(ranked)
    return ACTUAL_EXPECTED.line(sentence, warns=ranked["warns"].any(), tables=tables, exhibits=exhibits)


def _compare(experience: Experience, cut: Cut, chance: float) -> pd.DataFrame:
    """A control is left out of the price on purpose, so it is shown as priced and never warns."""
    is_control = cut.role == "control"
    exposure = cut.segments.total(experience.portfolio.exposure)
    comparisons = []
    for measure in experience.as_priced if is_control else experience.measures:
        compared = measure.compare(cut.segments, chance)
        compared = compared.assign(by=cut.name, role=cut.role, measure=measure.name, exposure=exposure)
        compared["warns"] = False if is_control else departs(compared, _TOLERANCE)
        comparisons.append(compared[compared["expected"] > 0])
    return pd.concat(comparisons)


def _exhibit(cut: Cut, compared: pd.DataFrame) -> Exhibit:
    by_level = compared.groupby(level=0)
    table = by_level[["level", "exposure"]].first().assign(warns=by_level["warns"].any())
    measures = tuple(compared["measure"].unique())
    for name in measures:
        of_measure = compared[compared["measure"] == name]
        table[name] = of_measure["ratio"]
        table[f"{name}_lower"] = of_measure["lower"]
        table[f"{name}_upper"] = of_measure["upper"]
    return Exhibit(cut.name, table, measures, "Actual / expected", warns=bool(table["warns"].any()))


def _sentence(ranked: pd.DataFrame) -> str:
    comparisons = counted(len(ranked), "comparison")
    off = ranked[ranked["warns"]]
    if off.empty:
        return f"In {comparisons}, no level is off both beyond chance and by more than {_TOLERANCE:.0%}."
    worst = off.iloc[0]
    return (
        f"Off beyond chance in {len(off):,} of {comparisons}, by {listed(off['by'].unique(), most=5)}. "
        f"Clearest: `{worst['level']}` of `{worst['by']}` ({worst['role']}) has {worst['ratio']:.2f} times its "
        f"expected {worst['measure']} ({worst['lower']:.2f} to {worst['upper']:.2f})."
    )


def _about_controls(ranked: pd.DataFrame) -> str:
    sentences = ""
    for name, of_control in ranked[ranked["role"] == "control"].groupby("by"):
        ratios = of_control["ratio"]
        sentences += f" The control `{name}` is allowed for: it runs from {ratios.min():.2f} to {ratios.max():.2f}."
    return sentences
