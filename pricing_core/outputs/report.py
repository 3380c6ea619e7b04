"""The report for a reviewer or a regulator."""

from collections.abc import Mapping
from datetime import date
from importlib.metadata import version

import pandas as pd

from pricing_core.charts import premiums
from pricing_core.charts.effects import rate_chart
from pricing_core.commercial.impact import Impact
from pricing_core.outputs.document import Block, Section, html_document
from pricing_core.phrases import counted, listed, money
from pricing_core.portfolio.segments import segments
from pricing_core.risk.layers import quantile_table
from pricing_core.study import views
from pricing_core.study.component import Component
from pricing_core.study.study import Study
from pricing_core.study.validation import validated
from pricing_core.tariff import Tariff

_TWO = {"gam": "GAM", "glm": "GLM"}


def html_report(study: Study, versions: Mapping[str, Tariff] | None = None) -> bytes:
    """Validation is out of fold if that has been run, and otherwise in sample. It says which."""
    portfolio = study.portfolio
    sections = [
        Section("Data", _data(study)),
        Section(
            "Method",
            [
                *(_method(part) for part in study.models.components.values()),
                _premium_method(study),
                views.fit_table(study).round(1),
            ],
        ),
        *(
            Section(f"{name.capitalize()}: smooths, bins and maps", _terms(study, part))
            for name, part in study.models.components.items()
        ),
        Section("Tariff", _tariff(study)),
        Section("Validation", _validation(study)),
        Section("Impact", _impact(study)),
        Section("Risk", _risk(study)),
        Section("Edits and versions", _history(study, versions or {})),
    ]
    subtitle = f"Tariff report, {date.today():%d %B %Y}. Made with Tariff Studio {version('tariff-studio')}."
    return html_document(study.name, subtitle, sections, views.site_outlines(portfolio) if portfolio.sites else None)


def _data(study: Study) -> list[Block]:
    totals = study.portfolio.totals
    files = [f"`{source.name}`, SHA-256 {source.digest[:16]}…" for source in study.files.values()] or [
        "Simulated data."
    ]
    opening = (
        f"The models rest on {counted(totals.rows, 'row')}, {totals.exposure:,.0f} years of exposure and "
        f"{counted(totals.claims, 'claim')}."
    )
    warnings = study.warnings()
    return [
        opening,
        files,
        study.portfolio.reconciliation().dropna(axis=1, how="all"),
        *(["Read these warnings before using the prices:", warnings] if warnings else []),
    ]


def _method(part: Component) -> str:
    settings, family = part.settings, part.sample.response.name.replace("_", " ").replace("poisson", "Poisson")
    chosen = (
        ""
        if settings.terms is not None
        else f", chosen by {settings.criterion.upper()} among {counted(part.search.models, 'model')}"
    )
    zones = f" The spatial smooth is cut into {counted(part.binning.zones, 'zone')}." if part.has_zones else ""
    return (
        f"{part.name.capitalize()} is a {family} GAM with a log link on "
        f"{listed(part.terms, most=40) or 'no factor'}{chosen}. "
        f"REML sets its smoothing.{zones} Each other smooth is cut into the bins that best follow it, at α = "
        f"{part.binning.alpha:g} and with at "
        f"least {settings.min_share:.0%} of the policies in each. A GLM on those levels gives the relativities."
    )


def _premium_method(study: Study) -> str:
    if (large := study.models.large_losses) is None:
        return "The portfolio has no claim amounts, so the tariff rates frequency only."
    currency = study.portfolio.currency
    rule = (
        "are capped, and the excess is spread over all premiums"
        if large.rule == "cap"
        else "are left out with their policies"
    )
    balance = "are balanced to the losses" if study.spec.premium.balance else "are not balanced to the losses"
    basis = " The tariff's levels come from the surrogate of boosting, not from the bins." * (
        study.spec.basis == "surrogate"
    )
    return (
        f"Claims above {money(large.threshold, currency)} {rule} ({money(large.excess, currency)}). "
        f"Premiums {balance}.{basis}"
    )


def _terms(study: Study, part: Component) -> list[Block]:
    glm = study.tariff_glm(part)
    columns = ["term", "level", "exposure", "claims", "relativity", "lower", "upper", "p_value"]
    return [
        *(view for term in part.gam.effects for view in views.term_views(part, term, glm)),
        glm.coefficients().reindex(columns=columns),
    ]


def _tariff(study: Study) -> list[Block]:
    tariff = study.tariff
    base = money(tariff.base_rate, tariff.currency, decimals=2) if study.has_money else f"{tariff.base_rate:.4f} claims"
    loadings = [f"{name.replace('_', ' ').capitalize()}: {value:g}" for name, value in tariff.loadings if value]
    loadings += [f"Risk loading by the {study.spec.risk.principle.replace('_', ' ')} principle"] * bool(
        tariff.risk_load
    )
    loadings += [f"Usage update of {update.model} on {listed(update.features)}" for update in tariff.updates]
    tables = [
        table.frame().assign(factor=table.label)[["factor", "level", "exposure", "indicated", "selected", "base"]]
        for table in tariff.tables
    ]
    return [
        f"The base rate is {base} a year.",
        loadings,
        *map(rate_chart, tariff.tables),
        *([pd.concat(tables)] if tables else []),
    ]


def _validation(study: Study) -> list[Block]:
    names = validated(study.models)
    if not set(_TWO) <= set(names):
        prices = {name: study.predict(name)["premium"].to_numpy() for name in _TWO}
        caution = (
            "These charts are in sample, which flatters both models. Validate out of fold first to have that here."
        )
        return [caution, *views.lift_charts(study, prices, _TWO, "in sample")]
    validation = study.validate(*names)
    prices = {name: validation.predictions[name].premium for name in _TWO}
    method = (
        "Each policy is predicted by models that never saw it: "
        "terms, smooths, bins and zones are learned again in every fold."
    )
    return [method, validation.leaderboard(), validation.gini(), *views.lift_charts(study, prices, _TWO, "out of fold")]


def _impact(study: Study) -> list[Block]:
    portfolio = study.portfolio
    column = portfolio.premium_column if study.has_money else None
    old = portfolio.policies[column].to_numpy() if column else study.predict("gam")["premium"].to_numpy()
    impact = Impact.of(portfolio, old, study.predict()["premium"].to_numpy())
    factors = [
        factor for factor in study.tariff.factors if factor.name in portfolio.rating_factors and factor.kind != "area"
    ]
    charts = [
        premiums.change_by_level(impact.by(segments(portfolio, factor.name, 12)), factor.label) for factor in factors
    ]
    against = (
        f"From {'the current premium' if column else 'the GAM'} to this tariff. {impact.sentence(study.has_money)}"
    )
    return [against, impact.beyond().map("{:.1%}".format), premiums.change_histogram(impact.distribution()), *charts]


def _risk(study: Study) -> list[Block]:
    distributions, unit = {name: study.risk.distribution(name) for name in _TWO}, views.loss_unit(study)
    table = quantile_table({_TWO[name]: found for name, found in distributions.items()}).rename(
        columns={"var": "VaR", "tvar": "TVaR"}
    )
    assumptions = [f"{found.layer.name}: {found.layer.assumption}" for found in study.risk.layers("glm")]
    return [
        assumptions,
        table,
        premiums.loss_density(distributions, _TWO, 0.995, unit),
        premiums.high_quantiles(distributions, _TWO, unit),
    ]


def _history(study: Study, versions: Mapping[str, Tariff]) -> list[Block]:
    blocks: list[Block] = [study.edit_log() if study.spec.edits else "No rate or bin was edited by hand."]
    return [*blocks, views.version_table(study, versions) if versions else "No version was saved."]
