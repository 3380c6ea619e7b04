"""The ways in which the sheet cuts a portfolio into segments."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pricing_core.arrays import Floats, Ints, sum_by
from pricing_core.binning import Levels
from pricing_core.geography import GEOGRAPHY
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.segments import Segments, segments
from pricing_core.reading import UNKNOWN
from pricing_core.signoff.experience import Experience
from pricing_core.tariff import RateTable

_RANGES_OF_A_NUMBER = 12
_REGION_HALVINGS = 4
_FEWEST_AREAS_FOR_REGIONS = 32


@dataclass(frozen=True, eq=False)
class Cut:
    """The `segments` of one column or rate table, under a `name`. `role` says what the tariff does with it."""

    name: str
    role: str
    segments: Segments


def every_cut(experience: Experience, year_column: str | None) -> list[Cut]:
    """Each column; the levels of each table that groups its values; regions of the map; and the years."""
    portfolio = experience.portfolio
    cuts = []
    for name, factor in portfolio.factors.items():
        most = _RANGES_OF_A_NUMBER if factor.kind == "number" else len(portfolio.policies[name].cat.categories) + 1
        segmented = segments(portfolio, name, most)
        widened = Segments(segmented.labels, segmented.index.astype(np.int64))  # or each total would do so again
        cuts.append(Cut(factor.label, _role(experience, name), widened))
    for table in experience.tariff.tables:
        if _groups_values(table):
            cuts.append(Cut(f"{table.label}, as rated", "priced", experience.levels(table)))
    if GEOGRAPHY in portfolio.factors and portfolio.sites and len(portfolio.sites.codes) >= _FEWEST_AREAS_FOR_REGIONS:
        cuts.append(Cut("Part of the map", _role(experience, GEOGRAPHY), _regions(portfolio)))
    by_year = years(portfolio)
    if by_year and year_column not in portfolio.factors:
        cuts.append(Cut("Year", "not priced", by_year))
    return [cut for cut in cuts if np.count_nonzero(cut.segments.total(portfolio.exposure)) > 1]


def years(portfolio: Portfolio) -> Segments | None:
    """By the column of years, or else by the year in which cover starts. None without two years."""
    if portfolio.year is not None:
        year = portfolio.year
    elif portfolio.start is not None:
        calendar_years = portfolio.start.astype("datetime64[D]").astype("datetime64[Y]")
        year = np.where(np.isnan(portfolio.start), np.nan, calendar_years.astype(np.float64) + 1970)
    else:
        return None
    distinct, index = np.unique(year, return_inverse=True)
    if np.isfinite(distinct).sum() < 2:
        return None
    labels = [UNKNOWN if np.isnan(value) else f"{value:g}" for value in distinct]
    return Segments(tuple(labels), index)


def indicators(index: Ints, count: int) -> sparse.csr_array:
    """A line per row, with a 1 in the column of its `index`."""
    rows = len(index)
    return sparse.csr_array((np.ones(rows), index, np.arange(rows + 1)), shape=(rows, count))


def _role(experience: Experience, name: str) -> str:
    if any(factor.name == name for factor in experience.tariff.factors):
        return "priced"
    if name in experience.controls:
        return "control"
    if name in experience.portfolio.analysis_only:
        return "analysis only"
    return "held out" if name in experience.portfolio.held_out else "not priced"


def _groups_values(table: RateTable) -> bool:
    grouping = table.grouping
    return not isinstance(grouping, Levels) or any(len(group) > 1 for group in grouping.groups)


def _regions(portfolio: Portfolio) -> Segments:
    """Up to 16 compact parts of similar exposure. They show a missed pattern for which single areas are too small."""
    sites = portfolio.sites
    assert sites is not None
    site_count = len(sites.codes)
    site_of_row = portfolio.policies[GEOGRAPHY].array.codes
    exposure = sum_by(site_of_row, portfolio.exposure, site_count + 1)
    kilometres = sites.kilometres()

    regions: list[Ints] = [np.flatnonzero(exposure[:site_count])]
    for _ in range(_REGION_HALVINGS):
        regions = [half for region in regions for half in _halved(region, kilometres, exposure)]
    region_of_site = np.full(site_count + 1, len(regions))
    labels = []
    for number, region in enumerate(regions):
        region_of_site[region] = number
        labels.append(f"Around {sites.labels[region[exposure[region].argmax()]]}")
    return Segments((*labels, UNKNOWN), region_of_site[site_of_row])


def _halved(region: Ints, kilometres: Floats, exposure: Floats) -> list[Ints]:
    """Across its longer side."""
    if len(region) < 2:
        return [region] if len(region) else []
    longer_side = np.ptp(kilometres[region], axis=0).argmax()
    in_order = region[np.argsort(kilometres[region, longer_side], kind="stable")]
    running = np.cumsum(exposure[in_order])
    middle = np.searchsorted(running, running[-1] / 2).clip(1, len(region) - 1)
    return [in_order[:middle], in_order[middle:]]
