"""The content of `summary.json`."""

from typing import Any

import numpy as np

from pricing_core.binning import Bins
from pricing_core.cache import CACHE
from pricing_core.errors import InputError
from pricing_core.fitting import BinnedGlm
from pricing_core.geography import GEOGRAPHY
from pricing_core.outputs.book_facts import book_facts, component_name, tweedie_power
from pricing_core.outputs.handover import Handover, compared_models
from pricing_core.outputs.plain_files import json_bytes
from pricing_core.outputs.validation import OUTPUT_VERSION
from pricing_core.registry import GAM, GLM, SURROGATE
from pricing_core.risk.layers import LEVELS
from pricing_core.study import Component, Study


def summary_file(handover: Handover) -> bytes:
    return json_bytes(summary(handover.study))


def summary(study: Study) -> dict[str, Any]:
    """The data, models, totals and warnings. Every key `glm` is about the GLM that the tariff starts from.

    A part that cannot serve this kind of book is left out, and `unavailable` says why.
    """
    content = {
        "version": OUTPUT_VERSION,
        "method": study.spec.method,
        "data": _totals(study),
        "reconciliation": study.portfolio.reconciliation().astype(object).to_dict("records"),
        **book_facts(study),
        **_components(study),
        "large_losses": _large_losses(study),
        "premium": _premium_totals(study),
    }
    for name, describe in {"risk": _risk, "sign_off": _sign_off}.items():
        try:
            content |= describe(study)
        except InputError as error:
            content.setdefault("unavailable", {})[name] = str(error)
    content["warnings"] = study.warnings()
    content["seconds"] = _seconds(study)
    if study.spec.cover_options:
        content["cover_options"] = study.cover_option_table().to_dict("records")
    if study.perils:
        content["perils"] = {name: summary(of_peril) for name, of_peril in study.perils.items()}
    if study.usage:
        content["usage"] = {
            "selected": study.usage.selected("frequency"),
            "selected_for_severity": study.usage.selected("severity"),
        }
    return content


def _components(study: Study) -> dict[str, Any]:
    """The total of several perils has none."""
    content: dict[str, Any] = {"frequency": None, "severity": None}
    if study.perils:
        return content
    models = study.models
    if models.is_loss_cost:
        content["loss_cost"] = _component_summary(study, models.frequency) | {"power": tweedie_power(study)}
        return content
    content["frequency"] = _component_summary(study, models.frequency)
    content["frequency"]["dispersion_check"] = vars(models.frequency.overdispersion)
    if models.severity:
        content["severity"] = _component_summary(study, models.severity)
    return content


def _models_by_key(study: Study) -> dict[str, str]:
    return dict(zip((GAM, GLM), compared_models(study), strict=True))


def _totals(study: Study) -> dict[str, Any]:
    totals = dict(vars(study.portfolio.totals))
    if study.portfolio.losses is None:
        totals["amount"] = None
    if not study.portfolio.has_counts:
        totals["rows_with_a_loss"] = totals["claims"]
        totals["claims"] = None
    return totals


def _component_summary(study: Study, component: Component) -> dict[str, Any]:
    glm = study.tariff_glm(component)
    gam = component.gam.quality
    groupings = {term: planned.grouping for term, planned in glm.plan.items()}
    is_whole = glm.parameters % 1 == 0
    parameters = int(glm.parameters) if is_whole else round(glm.parameters, 2)
    content = {
        **_terms_and_binning(study, component, glm),
        "family": component.sample.response.name,
        "spatial_rank": component.formula.rank if component.has_zones else None,
        "cuts": {term: grouping.cuts for term, grouping in groupings.items() if isinstance(grouping, Bins)},
        "levels": {term: grouping.labels for term, grouping in groupings.items()},
        "gam": {"terms": component.terms, "aic": gam.aic, "bic": gam.bic, "deviance": gam.deviance, "edf": gam.edf},
        "glm": {"aic": glm.aic, "bic": glm.bic, "deviance": glm.deviance, "parameters": parameters},
    }
    if component.settings.terms is None:
        content["search"] = {
            "models": component.search.models,
            "stepwise": component.search.stepwise,
            "leaderboard": component.search.leaderboard.to_dict("records"),
        }
    return content


def _terms_and_binning(study: Study, component: Component, glm: BinnedGlm) -> dict[str, Any]:
    """The surrogate chooses its own terms and zones, and has no α."""
    if study.spec.basis == SURROGATE or study.spec.tariff.detail == "full":
        zones = glm.plan[GEOGRAPHY].grouping.count if GEOGRAPHY in glm.plan else None
        return {"terms": glm.priced, "alpha": None, "zones": zones}
    zones = component.zones if GEOGRAPHY in glm.plan and study.portfolio.sites else None
    return {"terms": component.terms, "alpha": component.alpha, "zones": zones}


def _large_losses(study: Study) -> dict[str, Any] | None:
    large = study.models.large_losses
    if large is None:
        return None
    return {
        "threshold": large.threshold,
        "rule": large.rule,
        "excess": large.excess,
        "relative": large.scale is not None,
    }


def _premium_totals(study: Study) -> dict[str, float]:
    models = study.models
    totals = {f"{key}_total": models.total(study.model(name)) for key, name in _models_by_key(study).items()}
    earned = study.predict()["premium"] * study.portfolio.exposure
    return totals | {"tariff_total": np.nansum(earned * models.priced)}


def _risk(study: Study) -> dict[str, Any]:
    value_at_risk = {}
    tail_value_at_risk = {}
    for key, name in _models_by_key(study).items():
        distribution = study.risk.distribution(name)
        value_at_risk[key] = {str(level): distribution.value_at_risk(level) for level in LEVELS}
        tail_value_at_risk[key] = {str(level): distribution.tail_value_at_risk(level) for level in LEVELS}
    return {
        "value_at_risk": value_at_risk,
        "tail_value_at_risk": tail_value_at_risk,
        "risk_share_of_history": study.risk.horizon.share,
        "risk_layers": [risk.layer.assumption for risk in study.risk.layers(study.spec.basis)],
    }


def _sign_off(study: Study) -> dict[str, Any]:
    lines = [
        {
            "key": line.key,
            "title": line.title,
            "status": line.status,
            "reason": line.sentence,
            "remedy": line.remedy.words,
            "doc": line.doc,
            "detail": {heading: table.to_dict("records") for heading, table in line.tables.items()},
        }
        for line in study.sign_off().lines
    ]
    return {"sign_off": lines}


def _seconds(study: Study) -> dict[str, float]:
    """How long each step took when it was computed."""
    results: dict[str, object] = {"portfolio": study.portfolio}
    components = {} if study.perils else study.models.components
    for component in components.values():
        name = component_name(study, component).replace(" ", "_")
        results[f"{name}_gam"] = component.gam
        results[f"{name}_glm"] = study.tariff_glm(component)
        if component.settings.terms is None:
            results[f"{name}_search"] = component.search
    return {step: CACHE.seconds(result) for step, result in results.items()}
