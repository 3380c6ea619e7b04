"""A study's tariff: its totals, its tables, its coefficients and its saved versions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.binning import Bins, Cells
from pricing_core.binning.levels import ANY_OTHER
from pricing_core.charts.figures import Chart
from pricing_core.charts.premiums import waterfall_chart
from pricing_core.commercial.option_columns import options_for
from pricing_core.commercial.quote import build_up
from pricing_core.errors import InputError
from pricing_core.fitting import BinnedGlm
from pricing_core.phrases import counted
from pricing_core.study.study import Study
from pricing_core.study.views.methods import method_of
from pricing_core.study.views.premium import premium_glm
from pricing_core.study.views.units import component_labels, price_unit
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
    def editable_tables(self) -> list[RateTable]:
        """All but those of deductibles and limits, which come after the edits."""
        study = self.study
        if study.perils:
            return [table for peril in study.perils.values() for table in TariffView(peril).editable_tables]
        options = options_for(study.spec.cover_options, study.portfolio.peril)
        of_options = {study.portfolio.factors_of(column.name)[0] for column in options.columns} if options else set()
        return [table for table in study.tariff.tables if of_options.isdisjoint(table.grouping.factors)]

    @property
    def first_number(self) -> str | None:
        """The term of the first table that bins a number."""
        terms = (table.term for table in self.study.tariff.tables if isinstance(table.grouping, Bins))
        return next(terms, None)

    @property
    def fitted_terms(self) -> list[str]:
        """The terms of each component's GLM, controls included."""
        if self.study.perils:
            return [term for peril in self.study.perils.values() for term in TariffView(peril).fitted_terms]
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
        if self.study.models.is_loss_cost:
            return table.frame().drop(columns=["frequency", "severity"])
        if self.study.portfolio.is_claims_alone:
            return table.frame().drop(columns=["frequency", "severity"]).rename(columns={"exposure": "claims"})
        if self.study.models.severity:
            return table.frame()
        return table.frame().drop(columns=["severity", "indicated"])

    @property
    def follows_smooth_models(self) -> bool:
        """Whether the rates are fitted to the smooth models, and not to the claims. Then no level has a test."""
        return method_of(self.study.spec) == "joint"

    def intervals(self, table: RateTable) -> pd.DataFrame | None:
        """The `lower` and `upper` end of each indicated relativity's 95% interval, against the base level.

        None unless both components share the table's levels, and it still has the base that they were fitted with.
        """
        premium = _premium_glm(self.study)
        if premium is None or table.term not in premium.plan:
            return None
        coefficients = premium.coefficients()
        levels = coefficients[coefficients["term"] == table.term].reset_index(drop=True)
        is_as_fitted = levels["level"].tolist() == table.grouping.labels and levels["base"][table.base]
        if not is_as_fitted or levels["error"].isna().all():
            return None
        return levels[["lower", "upper"]]

    def has_level_for_new_values(self, table: RateTable) -> bool:
        return table.grouping.labels[-1] == ANY_OTHER and not table.exposure[-1]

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

    def tables_of(self, term: str) -> list[RateTable]:
        """One for each peril that prices the term."""
        return [table for table in self.study.tariff.tables if table.term == term]

    def sentence(self) -> str:
        """How a price is made."""
        study = self.study
        portfolio = study.portfolio
        rate = "the base rate"
        if portfolio.insured_column:
            rate += f", times {portfolio.label(portfolio.insured_column)} in thousands,"
        if study.perils:
            return (
                f"A price is the sum over the perils covered, plus any loadings. Each costs {rate} times its own "
                "relativities."
            )
        tables = counted(len(study.tariff.tables), "table")
        relativities = f"times one relativity from each of {tables}"
        if portfolio.is_claims_alone:
            return f"The cost of a claim is the base cost {relativities}. Claims alone give no premium."
        if portfolio.peril:
            return f"The price of {portfolio.peril} is {rate} {relativities}. Loadings act on the total."
        return f"A price is {rate} {relativities}, plus any loadings."

    def build_up_chart(self) -> Chart:
        """The average premium, from the rate tables through each loading."""
        study = self.study
        steps = build_up(study.tariff, study.portfolio.policies, study.portfolio.exposure)
        return waterfall_chart("What the average premium is made of", steps, price_unit(study), digits=2)


def coefficient_table(study: Study) -> pd.DataFrame:
    """The coefficients of the GLMs behind the tariff, after a column that names the `model`.

    A joint table starts with those of the `premium`. Its p-values are empty: its levels are cut from shrunk curves,
    so a test of one against the base would say nothing about whether that level is needed.
    """
    if study.perils:
        by_peril = {name: coefficient_table(peril) for name, peril in study.perils.items()}
        return pd.concat(by_peril, names=["peril"]).reset_index("peril").reset_index(drop=True)

    glms: dict[str, BinnedGlm] = {}
    labels = component_labels(study)
    premium = _premium_glm(study)
    if premium is not None and len(labels) > 1:
        glms["premium"] = premium
    for name, label in labels.items():
        glms[label.lower()] = study.tariff_glm(study.models.component(name))

    tables = []
    for model, glm in glms.items():
        table = glm.coefficients()
        table.insert(0, "model", model)
        if study.models.is_loss_cost:
            table = table.rename(columns={"claims": "rows_with_a_loss"})
        tables.append(table)
    coefficients = pd.concat(tables, ignore_index=True)
    return coefficients.assign(p_value=np.nan) if TariffView(study).follows_smooth_models else coefficients


def version_table(study: Study, versions: Mapping[str, Tariff]) -> pd.DataFrame:
    """Each version's size and, if it can price this portfolio, its total beside the working tariff's."""
    lines = []
    for name, tariff in {"Working tariff": study.tariff, **versions}.items():
        levels = level_count(tariff)
        lines.append((name, len(tariff.tables), levels, tariff.base_rate, _total_of_every_row(study, tariff)))
    table = pd.DataFrame(lines, columns=["version", "tables", "levels", "base_rate", "total"])
    working_total = table["total"][0]
    return table.assign(change=table["total"] / working_total - 1)


def level_count(tariff: Tariff) -> int:
    """Over all tables, without the levels that wait for new values."""
    return sum(int(np.count_nonzero(table.exposure)) for table in tariff.tables)


def _premium_glm(study: Study) -> BinnedGlm | None:
    """Only a banded joint table has one."""
    if method_of(study.spec) != "joint" or study.spec.tariff.detail == "full":
        return None
    return premium_glm([study.tariff_glm(component) for component in study.models.components.values()])


def _total_of_every_row(study: Study, tariff: Tariff) -> float:
    try:
        premiums = study.models.predict(tariff).premium
    except InputError:
        return np.nan
    return float(premiums @ study.portfolio.exposure)
