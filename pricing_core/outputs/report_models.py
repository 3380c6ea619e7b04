"""The sections of the report that describe one peril's models."""

from pricing_core.charts.terms import term_views
from pricing_core.outputs.book_facts import component_name, tweedie_power
from pricing_core.outputs.document import Block, Section
from pricing_core.phrases import counted, listed, money
from pricing_core.study import Component, Study, views

_COEFFICIENT_COLUMNS = ["term", "level", "exposure", "claims", "relativity", "lower", "upper", "p_value"]


def model_sections(study: Study) -> list[Section]:
    """The method, and then the terms of each component."""
    sections = [Section("Method", _method(study))]
    for component in study.models.components.values():
        title = f"{component_name(study, component).capitalize()}: smooths, bins and maps"
        sections.append(Section(title, _terms(study, component)))
    return sections


def _method(study: Study) -> list[Block]:
    tables = study.models.tables(study.spec.method)
    blocks: list[Block] = []
    for component in study.models.components.values():
        blocks.append(f"{_gam_method(study, component)} {tables.description(component.name)}".strip())
    fits = views.fit_table(study).round(1)
    if study.models.is_loss_cost:
        fits["response"] = "Loss cost"
    return [*blocks, _premium_method(study), fits]


def _gam_method(study: Study, component: Component) -> str:
    family = component.sample.response.name.replace("_", " ").replace("poisson", "Poisson")
    if power := tweedie_power(study):
        family = f"Tweedie (power {power:.2f})"
    terms = listed(component.terms, most=40) or "no factor"
    if component.settings.terms is None:
        search = component.search
        if search.required_gain is None:
            terms += f", chosen by {search.criterion.upper()} among {counted(search.models, 'model')}"
        else:
            terms += f", each admitted on a gain of at least {search.required_gain:.1f} in log marginal likelihood"
    smoothing = "smoothing, and how far each term is shrunk" if component.settings.shrink else "smoothing"
    name = component_name(study, component).capitalize()
    return f"{name} is a {family} GAM with a log link on {terms}. REML sets its {smoothing}."


def _premium_method(study: Study) -> str:
    large = study.models.large_losses
    balanced = "balanced" if study.spec.premium.balance else "not balanced"
    if large is None and study.portfolio.losses is not None:
        return f"No loss is capped. Premiums are {balanced} to the losses."
    if large is None:
        return "The portfolio has no claim amounts, so the tariff rates frequency only."
    treatments = {
        "cap": "are capped, and the excess is spread over all premiums",
        "exclude": "are left out with their policies",
    }
    threshold = money(large.threshold, study.portfolio.currency)
    if large.scale is not None:
        threshold += " for a typical risk, and in proportion to the usual claim for any other,"
    excess = money(large.excess, study.portfolio.currency)
    return f"Claims above {threshold} {treatments[large.rule]} ({excess}). Premiums are {balanced} to the losses."


def _terms(study: Study, component: Component) -> list[Block]:
    glm = study.tariff_glm(component)
    blocks: list[Block] = []
    for term in component.gam.effects:
        blocks += term_views(component, term, glm)
    coefficients = glm.coefficients().reindex(columns=_COEFFICIENT_COLUMNS)
    if study.models.is_loss_cost:
        coefficients = coefficients.drop(columns="claims")
    return [*blocks, coefficients]
