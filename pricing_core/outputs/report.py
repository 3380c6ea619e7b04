"""The report for a reviewer or a regulator."""

from collections.abc import Callable, Mapping
from datetime import date
from importlib.metadata import version

import pandas as pd

from pricing_core.charts.cover_options import cover_option_chart
from pricing_core.charts.effects import rate_chart
from pricing_core.charts.impact import change_by_level, change_histogram
from pricing_core.charts.live_maps import site_outlines
from pricing_core.charts.losses import high_quantiles, loss_density
from pricing_core.charts.sign_off import exhibit_chart
from pricing_core.commercial.impact import Impact
from pricing_core.errors import InputError
from pricing_core.outputs.book_facts import book_sentences
from pricing_core.outputs.document import Block, Section, Verdict, html_document
from pricing_core.outputs.handover import Handover, compared_models
from pricing_core.outputs.perils import peril_totals
from pricing_core.outputs.report_models import model_sections
from pricing_core.phrases import counted, listed
from pricing_core.portfolio.segments import segments
from pricing_core.registry import GAM, model_label
from pricing_core.risk.layers import quantile_table
from pricing_core.study import Line, Study, already_computed, views
from pricing_core.study.validation import validated
from pricing_core.tariff import Tariff

_MOST_SEGMENTS = 12
_MOST_EXHIBITS = 4
_SOLVENCY_LEVEL = 0.995
_RATE_COLUMNS = ["factor", "level", "exposure", "indicated", "selected", "base"]


def report_file(handover: Handover) -> bytes:
    return html_report(handover.study, handover.versions)


def html_report(study: Study, versions: Mapping[str, Tariff] | None = None) -> bytes:
    """One HTML file that needs no network.

    Args:
        study: Its validation is out of fold if that has been run, and otherwise in sample. The report says which.
        versions: Saved tariffs to list beside the working one, by name.
    """
    sections = [_section("Sign-off", _sign_off, study), _section("Data", _data, study)]
    if not study.perils:
        sections += model_sections(study)
    sections += [
        _section("Tariff", _tariff, study),
        _section("Validation", _validation, study),
        _section("Impact", _impact, study),
        _section("Risk", _risk, study),
    ]
    for peril, of_peril in study.perils.items():
        sections.append(Section(peril, _peril(of_peril)))
    sections.append(Section("Edits and versions", _history(study, versions or {})))
    subtitle = f"Tariff report, {date.today():%d %B %Y}. Made with Tariff Studio {version('tariff-studio')}."
    outlines = site_outlines(study.portfolio) if study.portfolio.sites else None
    return html_document(study.name, subtitle, sections, outlines)


def _section(title: str, write: Callable[[Study], list[Block]], study: Study) -> Section:
    """One that cannot serve this kind of book says why."""
    try:
        return Section(title, write(study))
    except InputError as error:
        return Section(title, [str(error)])


def _peril(study: Study) -> list[Block]:
    """The parts of a report that are a peril's own."""
    return [
        _size(study),
        study.portfolio.reconciliation().dropna(axis=1, how="all"),
        *_by_year(study),
        *model_sections(study),
        _section("Tariff", _tariff, study),
        _section("Validation", _validation, study),
        _section("Risk", _risk, study),
    ]


def _sign_off(study: Study) -> list[Block]:
    """With pyGAM's line if that has been asked for."""
    sheet = already_computed(lambda: study.sign_off(pygam=True)) or study.sign_off()
    scope = "They are of the tariff as edited and sold, on the data that it was fitted to."
    return [f"{sheet.sentence} {scope}", *map(_verdict, sheet.lines)]


def _verdict(line: Line) -> Verdict:
    """Of a table in which some rows warn, only those."""
    paragraphs = [line.sentence]
    detail: list[Block] = [exhibit_chart(exhibit) for exhibit in line.exhibits[:_MOST_EXHIBITS]]
    for heading, table in line.tables.items():
        has_warnings = "warns" in table and table["warns"].any()
        detail += [f"{heading}:", table[table["warns"]] if has_warnings else table]
    remedy = f"{line.remedy.words} See `{line.doc}`."
    if line.status == "warn":
        paragraphs.append(f"Remedy: {remedy}")
    elif line.status == "pass":
        detail.append(f"Should it warn: {remedy}")
    return Verdict(line.title, line.status, paragraphs, detail)


def _data(study: Study) -> list[Block]:
    files = [f"`{source.name}`, SHA-256 {source.digest[:16]}…" for source in study.files.values()]
    blocks: list[Block] = [
        _size(study),
        files or ["Simulated data."],
        study.portfolio.reconciliation().dropna(axis=1, how="all"),
        *book_sentences(study),
        *_by_year(study),
    ]
    if warnings := study.warnings():
        blocks += ["Read these warnings before using the prices:", warnings]
    return blocks


def _size(study: Study) -> str:
    totals = study.portfolio.totals
    losses = counted(totals.claims, "claim")
    if not study.portfolio.has_counts:
        losses = f"{counted(totals.claims, 'row')} with a loss"
    return f"The models rest on {counted(totals.rows, 'row')}, {totals.exposure:,.0f} years of exposure and {losses}."


def _by_year(study: Study) -> list[Block]:
    history = study.portfolio.history
    if history is None:
        return []
    by_year = history.by_year[["year", "exposure", "reported", "developed", "adjusted"]]
    return ["The losses of each year:", by_year.assign(year=by_year["year"].map("{:.0f}".format))]


def _tariff(study: Study) -> list[Block]:
    tariff = study.tariff
    if not study.perils:
        base_rate = tariff.base_rate_text
        if study.portfolio.is_claims_alone:
            base_rate = base_rate.replace(" a year", " a claim", 1)
        return [f"The base rate is {base_rate}.", _loadings(study), *_rates(tariff), *_options(study)]
    return [
        "A policy pays the sum of the perils that it covers, and then any loadings. Each peril has its own section "
        "below. These premiums are before the loadings.",
        peril_totals(study),
        _loadings(study),
    ]


def _rates(tariff: Tariff) -> list[Block]:
    blocks: list[Block] = [rate_chart(table) for table in tariff.tables]
    if tariff.tables:
        rates = pd.concat([table.frame().assign(factor=table.label) for table in tariff.tables])
        blocks.append(rates[_RATE_COLUMNS])
    return blocks


def _options(study: Study) -> list[Block]:
    table = study.cover_option_table()
    if table.empty:
        return []
    source = "The rates of deductibles and limits come from the sizes of single claims, and not from the models."
    return [source, cover_option_chart(table), table.dropna(axis=1, how="all")]


def _loadings(study: Study) -> list[str]:
    tariff = study.tariff
    items = [f"{name.replace('_', ' ').capitalize()}: {value:g}" for name, value in tariff.loadings if value]
    if tariff.risk_load:
        principle = study.spec.risk.principle.replace("_", " ")
        items.append(f"Risk loading by the {principle} principle")
    for update in tariff.updates:
        items.append(f"Usage update of {update.model} on {listed(update.features)}")
    return items


def _validation(study: Study) -> list[Block]:
    labels = _compared_labels(study)
    names = validated(study.models)
    if not labels.keys() <= set(names):
        prices = {name: study.predict(name)["premium"].to_numpy() for name in labels}
        return [
            "These charts are in sample, which flatters both models. Validate out of fold first to have that here.",
            *views.lift_charts(study, prices, labels, "in sample"),
        ]
    validation = study.validate(*names)
    prices = {name: validation.predictions[name].premium for name in labels}
    return [
        "Each policy is predicted by models that never saw it: "
        "terms, smooths, bins and zones are learned again in every fold.",
        list(validation.notes),
        validation.leaderboard().dropna(axis=1, how="all"),
        validation.gini(),
        *views.lift_charts(study, prices, labels, "out of fold"),
    ]


def _impact(study: Study) -> list[Block]:
    portfolio = study.portfolio
    if study.has_money and portfolio.premium_column:
        origin = "the current premium"
        old_prices = portfolio.policies[portfolio.premium_column]
    else:
        origin = "the GAM"
        old_prices = study.predict(GAM)["premium"]
    impact = Impact.of(portfolio, old_prices.to_numpy(), study.predict()["premium"].to_numpy())
    blocks: list[Block] = [
        f"From {origin} to this tariff. {impact.sentence(study.has_money)}",
        impact.beyond().map("{:.1%}".format),
        change_histogram(impact.distribution()),
    ]
    for factor in study.tariff.factors:
        if factor.name in portfolio.rating_factors and factor.kind != "area":
            changes = impact.by(segments(portfolio, factor.name, _MOST_SEGMENTS))
            blocks.append(change_by_level(changes, factor.label))
    return blocks


def _risk(study: Study) -> list[Block]:
    labels = _compared_labels(study)
    unit = views.loss_unit(study)
    distributions = {name: study.risk.distribution(name) for name in labels}
    quantiles = quantile_table({labels[name]: distribution for name, distribution in distributions.items()})
    layers = [risk.layer for risk in study.risk.layers(study.spec.basis)]
    return [
        _risk_horizon(study),
        [f"{layer.name}: {layer.assumption}" for layer in layers],
        quantiles.rename(columns={"var": "VaR", "tvar": "TVaR"}),
        loss_density(distributions, labels, _SOLVENCY_LEVEL, unit),
        high_quantiles(distributions, labels, unit),
    ]


def _risk_horizon(study: Study) -> str:
    horizon = study.risk.horizon
    if horizon.is_whole_history:
        return "The portfolio is taken to be one year, so these figures cover the same policies as the premium totals."
    return (
        f"{horizon.assumption} Premium and loss totals elsewhere in this report cover the whole history: "
        f"take {horizon.share:.1%} of them to compare them with a VaR."
    )


def _history(study: Study, versions: Mapping[str, Tariff]) -> list[Block]:
    edits = study.edit_log() if study.spec.edits else "No rate or bin was edited by hand."
    saved = views.version_table(study, versions) if versions else "No version was saved."
    return [edits, saved]


def _compared_labels(study: Study) -> dict[str, str]:
    return {name: model_label(name) for name in compared_models(study)}
