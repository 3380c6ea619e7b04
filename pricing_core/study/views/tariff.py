"""A study's tariff: its totals, its tables, its coefficients and its saved versions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.binning import Bins, Cells
from pricing_core.charts.figures import Chart
from pricing_core.charts.premiums import waterfall_chart
from pricing_core.commercial.quote import build_up
from pricing_core.errors import InputError
from pricing_core.study.study import Study
from pricing_core.study.views.units import price_unit
from pricing_core.tariff import RateTable, Tariff


@dataclass(frozen=True)
class BandedScale:
    """The cuts of a number, and a relativity for each range that they make."""

    cuts: Sequence[float]
    relativities: Sequence[float]


@dataclass(frozen=True)
class TariffView:
    """The working tariff of a study."""

    study: Study

    @property
    def technical_total(self) -> float:
        """The portfolio's premium before any edit of rates and any loading."""
        return self.study.models.total(self.study.technical)

    @property
    def total(self) -> float:
        """The same after them."""
        return self.study.models.total(self.study.tariff)

    @property
    def first_number(self) -> str | None:
        """The term of the first table that bins a number."""
        terms = (table.term for table in self.study.tariff.tables if isinstance(table.grouping, Bins))
        return next(terms, None)

    @property
    def fitted_terms(self) -> list[str]:
        """The terms of each component's GLM, controls included."""
        components = self.study.models.components.values()
        return [term for component in components for term in self.study.tariff_glm(component).plan]

    @property
    def holdable_factors(self) -> Sequence[str]:
        """The factors to offer for a hold. Areas are too many to type, unless there is nothing else."""
        portfolio = self.study.portfolio
        without_areas = [name for name in portfolio.rating_factors if portfolio.factors[name].kind != "area"]
        return without_areas or portfolio.rating_factors

    def rates(self, table: RateTable) -> pd.DataFrame:
        """A table's levels. Without a severity model, the frequency is all that is indicated."""
        if self.study.models.severity:
            return table.frame()
        return table.frame().drop(columns=["severity", "indicated"])

    def rectangles(self, table: RateTable) -> pd.DataFrame | None:
        """What each `level` of an interaction `holds`. None for any other table."""
        cells = table.grouping
        if not isinstance(cells, Cells):
            return None
        contents = ["; or ".join(cells.rectangles(level)) for level in range(cells.count)]
        return pd.DataFrame({"level": cells.labels, "holds": contents})

    def banded_scale(self, factor: str) -> BandedScale:
        """A number's selected relativities, without that of unknown values. Flat if it has no table."""
        table = self.study.tariff.table(factor)
        if table is None or not isinstance(table.grouping, Bins):
            return BandedScale(cuts=(), relativities=(1.0,))
        return BandedScale(table.grouping.cuts, table.selected[: table.grouping.ranges])

    def flat_scale(self, factor: str) -> pd.DataFrame:
        """A `relativity` of 1 for each `level` of a categorical factor."""
        levels = self.study.portfolio.policies[factor].cat.categories.tolist()
        return pd.DataFrame({"level": levels, "relativity": 1.0})

    def build_up_chart(self) -> Chart:
        """The average premium, from the rate tables through each loading."""
        study = self.study
        steps = build_up(study.tariff, study.portfolio.policies, study.portfolio.exposure)
        return waterfall_chart("What the average premium is made of", steps, price_unit(study), digits=2)


def coefficient_table(study: Study) -> pd.DataFrame:
    """The coefficients of the GLMs behind the tariff, after a column that names the `model`."""
    tables = []
    for name, component in study.models.components.items():
        table = study.tariff_glm(component).coefficients()
        table.insert(0, "model", name)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def version_table(study: Study, versions: Mapping[str, Tariff]) -> pd.DataFrame:
    """Each version's size and, if it can price this portfolio, its total beside the working tariff's."""
    lines = []
    for name, tariff in {"Working tariff": study.tariff, **versions}.items():
        levels = sum(table.grouping.count for table in tariff.tables)
        lines.append((name, len(tariff.tables), levels, tariff.base_rate, _total_of_every_row(study, tariff)))
    table = pd.DataFrame(lines, columns=["version", "tables", "levels", "base_rate", "total"])
    working_total = table["total"][0]
    return table.assign(change=table["total"] / working_total - 1)


def _total_of_every_row(study: Study, tariff: Tariff) -> float:
    try:
        premiums = study.models.predict(tariff).premium
    except InputError:
        return np.nan
    return float(premiums @ study.portfolio.exposure)
