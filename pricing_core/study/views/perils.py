"""The total of a study's perils: who contributes what, and what each factor does to it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import ratio
from pricing_core.cache import remember
from pricing_core.charts.figures import Chart, with_currency
from pricing_core.charts.maps import MapLayer
from pricing_core.charts.perils import ALL_TOGETHER, peril_effect_chart, peril_split_chart
from pricing_core.commercial.peril_effects import against_average, premiums_along
from pricing_core.commercial.places import PlaceEffect, by_site, place_effect
from pricing_core.lazy import lazy
from pricing_core.phrases import counted, listed
from pricing_core.study.study import Study
from pricing_core.study.views.tariff import level_count
from pricing_core.tariff import Tariff


@dataclass(frozen=True)
class PerilsView:
    """A study that has perils. Premiums are after the edits, and before all that acts on the whole policy."""

    study: Study

    @lazy
    def tariffs(self) -> dict[str, Tariff]:
        self.study.uncapped  # noqa: B018  (fits the perils side by side)
        return {name: peril.tariff for name, peril in self.study.perils.items()}

    @lazy
    def split(self) -> pd.DataFrame:
        """For each `peril`: the share of exposure `covered`, its `claims`, `base_rate`, `premium` and `share`."""
        exposure = self.study.portfolio.totals.exposure
        lines = []
        for name, peril in self.study.perils.items():
            totals = peril.portfolio.totals
            tariff = self.tariffs[name]
            lines.append(
                {
                    "peril": name,
                    "covered": totals.exposure / exposure,
                    "claims": totals.claims if peril.portfolio.has_counts else np.nan,
                    "tables": len(tariff.tables),
                    "levels": level_count(tariff),
                    "base_rate": tariff.base_rate,
                    "premium": peril.models.total(tariff),
                }
            )
        table = pd.DataFrame(lines).dropna(axis=1, how="all")
        return table.assign(share=table["premium"] / table["premium"].sum())

    def split_chart(self) -> Chart:
        study = self.study
        unit = with_currency("Premium", study.portfolio.currency) if study.has_money else "Expected claims"
        return peril_split_chart(self.split, unit)

    def sentence(self) -> str:
        """The largest peril, and those with a flat rate."""
        largest = self.split.loc[self.split["share"].idxmax()]
        sentences = [f"The largest peril is {largest['peril']}, with {largest['share']:.0%} of the premium."]
        flat = [name for name, tariff in self.tariffs.items() if not tariff.tables]
        if flat:
            verb = "has" if len(flat) == 1 else "have"
            sentences.append(f"Of the perils, {listed(flat, most=20, quote='')} {verb} a flat rate.")
        return " ".join(sentences)

    def terms_by_peril(self) -> pd.DataFrame:
        """A line per priced term. Each peril's column has its lowest and highest relativity, or nothing."""
        ranges: dict[str, dict[str, str]] = {}
        for name, tariff in self.tariffs.items():
            ranges[name] = {}
            for table in tariff.tables:
                in_use = np.array(table.selected)[np.array(table.exposure) > 0]
                ranges[name][table.label] = f"{in_use.min():.2f} to {in_use.max():.2f}"
        return pd.DataFrame(ranges, dtype="str").fillna("").rename_axis("Rating factor").reset_index()

    def effect_charts(self, model: str) -> list[Chart]:
        """For each factor that some peril prices, apart from the map. The strongest in the total comes first."""
        portfolio = self.study.portfolio
        self.study.model(model)  # Fits the perils side by side.
        models = {name: peril.model(model) for name, peril in self.study.perils.items()}
        tables = {
            factor: _relativities(remember(premiums_along, models, portfolio, factor)) for factor in self._factors
        }
        strongest_first = sorted(tables, key=lambda factor: -_spread(tables[factor]))
        return [peril_effect_chart(tables[factor], portfolio.label(factor), list(models)) for factor in strongest_first]

    @lazy
    def place_effect(self) -> PlaceEffect:
        return place_effect(self.study.uncapped, self.study.portfolio)

    def total_maps(self) -> list[MapLayer]:
        """What the place itself adds, and what its policies pay on average."""
        study = self.study
        portfolio = study.portfolio
        earned = study.models.predict(study.tariff).premium * portfolio.exposure
        average = ratio(by_site(portfolio, earned), by_site(portfolio, portfolio.exposure))
        overall = earned.sum() / portfolio.exposure.sum()
        return [
            MapLayer.of_ratios("Effect of the place on the total", self.place_effect.relativities),
            MapLayer.of_ratios("Average price, against the portfolio's", average / overall),
        ]

    def peril_maps(self) -> list[MapLayer]:
        """For each peril whose price depends on the place."""
        effects = {name: place_effect(tariff, self.study.portfolio) for name, tariff in self.tariffs.items()}
        return [MapLayer.of_ratios(name, effect.relativities) for name, effect in effects.items() if effect.tables]

    @property
    def _factors(self) -> list[str]:
        factors = self.study.portfolio.factors
        priced = [
            margin.factor for tariff in self.tariffs.values() for table in tariff.tables for margin in table.margins
        ]
        return [name for name in dict.fromkeys(priced) if factors[name].kind != "area"]


def flat_rate_sentence(study: Study) -> str:
    """Why a tariff has no table."""
    portfolio = study.portfolio
    subject = f"The peril {portfolio.peril}" if portfolio.peril else "The tariff"
    if study.spec.frequency.terms is not None:
        return f"{subject} has a flat rate, since its models price no factor. Add terms on the Smooths page."
    count = round(portfolio.totals.claims)
    evidence = counted(count, "claim") if portfolio.has_counts else counted(count, "loss", "losses")
    return (
        f"{subject} has a flat rate: on its {evidence}, no factor shows a clear effect. "
        "Terms can be added on the Smooths page."
    )


def _relativities(premiums: pd.DataFrame) -> pd.DataFrame:
    """Of the total, and of each peril that the factor moves."""
    table = premiums.index.to_frame(index=False)
    exposure = table["exposure"].to_numpy()
    table[ALL_TOGETHER] = against_average(premiums.sum(axis=1).to_numpy(), exposure)
    for peril, premium in premiums.items():
        if not np.allclose(premium, premium.iloc[0], atol=0):
            table[peril] = against_average(premium.to_numpy(), exposure)
    return table


def _spread(table: pd.DataFrame) -> float:
    return float(np.average((table[ALL_TOGETHER] - 1) ** 2, weights=table["exposure"]))
