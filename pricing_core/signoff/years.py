"""Do the relativities hold in every year?"""

from itertools import product

import numpy as np
import pandas as pd

from pricing_core.phrases import counted, listed
from pricing_core.portfolio.segments import Segments
from pricing_core.signoff.cuts import years
from pricing_core.signoff.experience import Experience, Measure, departs
from pricing_core.signoff.sheet import FALSE_ALARMS, Check, Exhibit, Line, Remedy
from pricing_core.tariff import RateTable

YEARS = Check(
    "years",
    "Stability between years",
    Remedy("Find out what changed, such as the coding of a column, and fit on the years since.", "portfolio"),
)
_TOLERANCE = 0.05
_SCALING_ROUNDS = 8
_YEARS_DRAWN = 6
_COLUMNS = ["table", "measure", "level", "year", "actual", "expected", "ratio", "lower", "upper", "warns"]


def check_years(experience: Experience) -> Line:
    """Each level in each year, against what that level over all years and that year over all levels imply."""
    by_year = years(experience.portfolio)
    if by_year is None:
        return YEARS.not_checked("The portfolio has no two years. If it spans several, name `year` or `start`.")
    tables = [table for table in experience.tariff.tables if np.count_nonzero(table.exposure) > 1]
    if not tables:
        return YEARS.not_checked("The tariff has no table.")

    chance = FALSE_ALARMS / (len(tables) * len(experience.measures))
    comparisons = []
    exhibits = []
    for table in tables:
        levels = experience.levels(table)
        of_table = pd.concat([_compare(measure, levels, by_year, chance) for measure in experience.measures])
        comparisons.append(of_table.assign(table=table.label))
        exhibits.append(_exhibit(table, of_table))
    ranked = pd.concat(comparisons).dropna(subset="ratio").assign(distance=lambda table: table["z"].abs())
    ranked = ranked.sort_values(["warns", "distance"], ascending=False, kind="stable")

    furthest = ranked.drop_duplicates(["table", "measure"])
    detail = {"The level and year that are furthest off, for each table": furthest[_COLUMNS]}
    sentence = _sentence(ranked, len(by_year.labels))
    return YEARS.line(sentence, warns=ranked["warns"].any(), tables=detail, exhibits=exhibits)


def _compare(measure: Measure, levels: Segments, by_year: Segments, chance: float) -> pd.DataFrame:
    for _ in range(_SCALING_ROUNDS):
        measure = measure.scaled_within(by_year).scaled_within(levels)
    pairs = pd.DataFrame(product(levels.labels, by_year.labels), columns=["level", "year"])
    crossed = Segments(tuple(pairs["level"]), levels.index * len(by_year.labels) + by_year.index)
    compared = measure.compare(crossed, chance).assign(year=pairs["year"], measure=measure.name)
    return compared.assign(warns=departs(compared, _TOLERANCE))


def _exhibit(table: RateTable, compared: pd.DataFrame) -> Exhibit:
    """Of the first measure, unless only the losses warn."""
    warning_measures = compared.loc[compared["warns"], "measure"]
    measure = warning_measures.iloc[0] if len(warning_measures) else compared["measure"].iloc[0]
    by_level = pd.DataFrame({"level": table.grouping.labels, "exposure": table.exposure})
    names = []
    for year, of_year in compared[compared["measure"] == measure].groupby("year", sort=False):
        by_level[year] = of_year["ratio"].to_numpy()
        names.append(str(year))
    occupied = by_level[by_level["exposure"] > 0]
    unit = f"{measure.capitalize()} / all years'"
    return Exhibit(table.label, occupied, tuple(names[-_YEARS_DRAWN:]), unit, warns=len(warning_measures) > 0)


def _sentence(ranked: pd.DataFrame, year_count: int) -> str:
    scope = f"{counted(len(ranked), 'comparison')} over {year_count} years"
    off = ranked[ranked["warns"]]
    if off.empty:
        return f"In {scope}, no level's relativity changes beyond chance."
    worst = off.iloc[0]
    return (
        f"Relativities change beyond chance in {len(off):,} of {scope}, in {listed(off['table'].unique(), most=5)}. "
        f"Clearest: in {worst['year']}, `{worst['level']}` of `{worst['table']}` has {worst['ratio']:.2f} times the "
        f"{worst['measure']} that all years imply ({worst['lower']:.2f} to {worst['upper']:.2f})."
    )
