"""Charts and tables of a study that both the app and the report show."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, sum_by
from pricing_core.cache import remember
from pricing_core.charts import Chart, premiums
from pricing_core.charts.effects import effect_chart, surface_chart
from pricing_core.charts.maps import MapLayer
from pricing_core.errors import InputError
from pricing_core.evaluation import lift
from pricing_core.fitting import BinnedGlm
from pricing_core.geography import GEOGRAPHY
from pricing_core.geography.outlines import Outlines, outlines
from pricing_core.models import Effect
from pricing_core.models.axes import values_at
from pricing_core.portfolio import Portfolio
from pricing_core.study.component import Component
from pricing_core.study.study import Study
from pricing_core.tariff import Tariff


def price_unit(study: Study) -> str:
    currency = study.portfolio.currency
    return "Annual premium" + f" ({currency})" * bool(currency) if study.has_money else "Claims per year"


def loss_unit(study: Study) -> str:
    currency = study.portfolio.currency
    return "Total loss" + f" ({currency})" * bool(currency) if study.has_money else "Number of claims"


def site_outlines(portfolio: Portfolio) -> Outlines:
    return remember(_outlines, portfolio)


def glm_steps(effect: Effect, glm: BinnedGlm) -> Floats | None:
    """The GLM's log relativities on the effect's slots, shifted to the effect's own mean."""
    if effect.term not in glm.plan:
        return None
    slots = np.meshgrid(*(np.arange(axis.size) for axis in effect.axes), indexing="ij")
    policies = pd.DataFrame(
        {axis.factor: values_at(axis, at.ravel()) for axis, at in zip(effect.axes, slots, strict=True)}
    )
    steps = (
        glm.glm.estimates[effect.term]
        .values[glm.plan[effect.term].grouping.assign(policies)]
        .reshape(effect.values.shape)
    )
    return steps + np.average(effect.values - steps, weights=effect.policies)


def term_views(part: Component, term: str, glm: BinnedGlm | None = None) -> list[Chart | MapLayer]:
    """A GAM's term and, with `glm`, that model's steps over or beside it."""
    effect, portfolio = part.gam.effects[term], part.portfolio
    steps, label = glm_steps(effect, glm) if glm else None, portfolio.label(term)
    if effect.kind == "spatial":
        smooth = MapLayer.of_ratios(f"{label}: GAM", np.exp(effect.values[:-1]))
        return (
            [smooth]
            if steps is None
            else [smooth, MapLayer.of_ratios(f"{label}: GLM", np.exp(steps[:-1]), reach=smooth.high)]
        )
    if effect.kind == "interaction" and steps is not None:
        return [effect_chart(effect, portfolio), surface_chart(f"{label}: GLM", effect, steps, portfolio)]
    return [effect_chart(effect, portfolio, steps)]


def fit_table(study: Study) -> pd.DataFrame:
    """The paper's table 7."""
    lines = [
        (name.capitalize(), label, quality.edf, quality.deviance, quality.aic, quality.bic)
        for name, part in study.models.components.items()
        for label, quality in [("GAM", part.gam.quality), ("GLM", study.tariff_glm(part).glm.quality)]
    ]
    return pd.DataFrame(lines, columns=["response", "model", "parameters", "deviance", "AIC", "BIC"])


def coefficient_table(study: Study) -> pd.DataFrame:
    tables = {name: study.tariff_glm(part).coefficients() for name, part in study.models.components.items()}
    return pd.concat(tables, names=["model"]).reset_index(level=0).reset_index(drop=True)


def lift_charts(study: Study, prices: dict[str, Floats], labels: dict[str, str], sample: str) -> list[Chart]:
    """Of two sets of prices, the benchmark first. `sample` says whether they are in sample or out of fold."""
    portfolio, (benchmark, competitor) = study.portfolio, prices
    rows = study.models.priced & np.isfinite(prices[benchmark]) & np.isfinite(prices[competitor])
    losses = portfolio.claims * (study.spec.severity.average or 1) if portfolio.losses is None else portfolio.amount
    losses, exposure, prices = (
        losses[rows],
        portfolio.exposure[rows],
        {name: values[rows] for name, values in prices.items()},
    )
    table = lift.double_lift(prices[benchmark], prices[competitor], losses, exposure)
    reverse = lift.double_lift(prices[competitor], prices[benchmark], losses, exposure)
    curves = {name: lift.lorenz(values, losses, exposure) for name, values in prices.items()}
    ordered = {
        second: lift.ordered_lorenz(prices[first], prices[second], losses, exposure)
        for first, second in [(benchmark, competitor), (competitor, benchmark)]
    }
    against = {
        competitor: f"{labels[competitor]} against {labels[benchmark]}",
        benchmark: f"{labels[benchmark]} against {labels[competitor]}",
    }
    unit = "Loss per year" if study.has_money else "Claims per year"
    return [
        *(
            premiums.quantile_lift_chart(lift.quantile_lift(prices[name], losses, exposure), name, labels, unit, sample)
            for name in prices
        ),
        premiums.loss_ratio_lift_chart(table, benchmark, competitor, labels, sample),
        premiums.loss_ratio_lift_chart(reverse, competitor, benchmark, labels, sample),
        premiums.double_lift_chart(table, benchmark, competitor, labels, sample),
        premiums.lorenz_chart(
            f"Lorenz curves ({sample})", curves, labels, "Share of exposure, from the lowest premium"
        ),
        premiums.lorenz_chart(
            f"Ordered Lorenz curves ({sample})", ordered, against, "Share of the benchmark's premium"
        ),
    ]


def version_table(study: Study, versions: Mapping[str, Tariff]) -> pd.DataFrame:
    """Each version's size and, if it can price this portfolio, its total beside the working tariff's."""
    exposure, lines = study.portfolio.exposure, []
    for name, tariff in {"Working tariff": study.tariff, **versions}.items():
        try:
            total = float(study.models.predict(tariff).premium @ exposure)
        except InputError:
            total = np.nan
        lines.append(
            (name, len(tariff.tables), sum(table.grouping.count for table in tariff.tables), tariff.base_rate, total)
        )
    table = pd.DataFrame(lines, columns=["version", "tables", "levels", "base_rate", "total"])
    return table.assign(change=table["total"] / table["total"][0] - 1)


def by_site(portfolio: Portfolio, values: Floats) -> Floats:
    """Totals for the sites of the map."""
    assert portfolio.sites is not None
    return sum_by(portfolio.policies[GEOGRAPHY].cat.codes.to_numpy(), values, len(portfolio.sites.codes) + 1)[:-1]


def total_geographic_effect(study: Study) -> tuple[MapLayer, list[str]]:
    """The product of every selected relativity that depends on place alone, and the labels of those tables.

    A factor counts as a property of the place if it takes one level within each site.
    """
    portfolio, product, labels = study.portfolio, np.ones(len(study.portfolio)), []
    site = portfolio.policies[GEOGRAPHY].cat.codes.to_numpy()
    for table in study.tariff.tables:
        level = table.grouping.assign(portfolio.policies)
        of_site = np.zeros(site.max() + 1, level.dtype)
        of_site[site] = level
        if table.grouping.count > 1 and np.mean(of_site[site] == level) > 0.99:
            product *= np.array(table.selected)[level]
            labels.append(table.label)
    exposure = by_site(portfolio, portfolio.exposure)
    mean = by_site(portfolio, portfolio.exposure * product) / np.where(exposure > 0, exposure, np.nan)
    return MapLayer.of_ratios("Total geographic effect", mean / np.average(product, weights=portfolio.exposure)), labels


def _outlines(portfolio: Portfolio) -> Outlines:
    assert portfolio.sites is not None
    return outlines(portfolio.sites)
