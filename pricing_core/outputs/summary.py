"""The files that a study hands over."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.binning import Bins
from pricing_core.cache import CACHE
from pricing_core.evaluation.lift import minimax
from pricing_core.geography import GEOGRAPHY
from pricing_core.models import Quality
from pricing_core.outputs import tables
from pricing_core.outputs.report import html_report
from pricing_core.outputs.sql import sql_query
from pricing_core.outputs.workbook import workbook
from pricing_core.risk.layers import LEVELS
from pricing_core.study.component import Component
from pricing_core.study.study import Study
from pricing_core.study.validation import bart_coverage, surrogate_r_squared
from pricing_core.study.views import coefficient_table
from pricing_core.tariff import Tariff

OUTPUT_VERSION = 1


def fit_outputs(study: Study) -> dict[str, bytes]:
    """What `tariff-studio fit` writes, by file name."""
    tariff, sites = study.tariff, study.portfolio.sites
    files = {
        "summary.json": json_bytes(summary(study)),
        "tariff.json": tariff.to_json().encode(),
        "tariff.sql": sql_query(tariff).encode(),
    }
    progress.report("Writing the workbook and the report")
    files |= {"tariff.xlsx": tariff_workbook(study, tariff), "report.html": html_report(study)}
    if sites and tariff.table(GEOGRAPHY):
        files["zones.geojson"] = tables.zones_geojson(tariff, sites)
    return files


def tariff_workbook(study: Study, tariff: Tariff) -> bytes:
    """Coefficients, edits and warnings are those of the study's own tariff, so a saved version goes without them."""
    portfolio, appendices = study.portfolio, {}
    tariff.predict(portfolio.policies.head(1))
    if portfolio.sites and tariff.table(GEOGRAPHY):
        appendices["Zones"] = tables.zones_by_area(tariff, portfolio.sites)
    if tariff.changed(name=study.name) == study.tariff:
        appendices |= {
            "Coefficients": coefficient_table(study),
            "Reconciliation": portfolio.reconciliation(),
            "Edit log": study.edit_log(),
            "Warnings": pd.DataFrame({"warning": study.warnings()}, dtype="str"),
        }
    return workbook(tariff, portfolio.policies.head(1), portfolio.sites, appendices)


def summary(study: Study) -> dict[str, Any]:
    models, portfolio = study.models, study.portfolio
    distributions = {name: study.risk.distribution(name) for name in ("gam", "glm")}
    large, usage = models.large_losses, study.usage
    found = {
        "version": OUTPUT_VERSION,
        "data": vars(portfolio.totals) | ({"amount": None} if large is None else {}),
        "reconciliation": portfolio.reconciliation().astype(object).to_dict("records"),
        "frequency": _model_summary(models.frequency) | {"dispersion_check": vars(models.frequency.overdispersion)},
        "severity": models.severity and _model_summary(models.severity),
        "large_losses": large and {"threshold": large.threshold, "rule": large.rule, "excess": large.excess},
        "premium": {f"{name}_total": models.total(study.model(name)) for name in ("gam", "glm")}
        | {"tariff_total": np.nansum(study.predict()["premium"] * portfolio.exposure * models.priced)},
        "value_at_risk": {
            name: {str(level): one.value_at_risk(level) for level in LEVELS} for name, one in distributions.items()
        },
        "tail_value_at_risk": {
            name: {str(level): one.tail_value_at_risk(level) for level in LEVELS} for name, one in distributions.items()
        },
        "risk_layers": [one.layer.assumption for one in study.risk.layers("glm")],
        "warnings": study.warnings(),
        "seconds": {"portfolio": CACHE.seconds(portfolio)}
        | {step: time for part in models.components.values() for step, time in _seconds(part).items()},
    }
    if usage:
        found["usage"] = {"selected": usage.selected("frequency"), "selected_for_severity": usage.selected("severity")}
    return found


def validation_summary(study: Study, names: Sequence[str]) -> dict[str, Any]:
    validation = study.validate(*names)
    board, folds, gini = validation.leaderboard().set_index("model"), validation.by_fold(), validation.gini()
    by_model = {
        name: board.loc[name].to_dict()
        | {"folds": folds[folds["model"] == name].drop(columns="model").to_dict("records")}
        for name in names
    }
    if (r_squared := surrogate_r_squared(validation)) is not None:
        by_model["surrogate"]["r_squared"] = r_squared
    if "bart" in names:
        by_model["bart"]["intervals"] = bart_coverage(study.models).to_dict("records")
    portfolio = study.portfolio
    exposure, claims, amount = (
        np.bincount(validation.fold, values) for values in (portfolio.exposure, portfolio.claims, portfolio.amount)
    )
    matrices = {
        key: {name: dict(gini[gini["benchmark"] == name].set_index("competitor")[column]) for name in names}
        for key, column in [("gini", "gini"), ("gini_error", "error")]
    }
    return {
        "version": OUTPUT_VERSION,
        "models": by_model,
        **matrices,
        "minimax": minimax(gini) if len(gini) else None,
        "folds": pd.DataFrame({"exposure": exposure, "claims": claims, "amount": amount}).to_dict("records"),
        "warnings": portfolio.warnings,
    }


def json_bytes(content: Any) -> bytes:
    """Strict JSON: a missing or infinite number is null."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        value = value.item() if isinstance(value, np.generic) else value
        return None if value is pd.NA or (isinstance(value, float) and not np.isfinite(value)) else value

    return json.dumps(plain(content), indent=1, ensure_ascii=False, allow_nan=False).encode()


def _model_summary(part: Component) -> dict[str, Any]:
    def scores(quality: Quality) -> dict[str, float]:
        return {"aic": quality.aic, "bic": quality.bic, "deviance": quality.deviance}

    glm, has_zones = part.glm, part.has_zones
    groupings = {term: planned.grouping for term, planned in glm.plan.items()}
    found = {
        "terms": part.terms,
        "family": part.sample.response.name,
        "alpha": part.binning.alpha,
        "zones": part.binning.zones if has_zones else None,
        "spatial_rank": part.formula.rank if has_zones else None,
        "cuts": {term: grouping.cuts for term, grouping in groupings.items() if isinstance(grouping, Bins)},
        "levels": {term: grouping.labels for term, grouping in groupings.items()},
        "gam": scores(part.gam.quality) | {"edf": part.gam.quality.edf},
        "glm": scores(glm.glm.quality)
        | {"parameters": round(glm.glm.quality.edf, 2) if glm.glm.quality.edf % 1 else int(glm.glm.quality.edf)},
    }
    if part.settings.terms is None:
        search = part.search
        found["search"] = {
            "models": search.models,
            "stepwise": search.stepwise,
            "leaderboard": search.leaderboard.to_dict("records"),
        }
    return found


def _seconds(part: Component) -> dict[str, float]:
    steps = {"gam": part.gam, "glm": part.glm} | ({"search": part.search} if part.settings.terms is None else {})
    return {f"{part.name}_{step}": CACHE.seconds(result) for step, result in steps.items()}
