"""From an upload to a first tariff."""

from typing import Any

from pricing_core import progress
from pricing_core.geography import GEOGRAPHY
from pricing_core.study.component import Component
from pricing_core.study.peril_models import PerilModels
from pricing_core.study.spec import Spec
from pricing_core.study.study import Study
from pricing_core.study.technical import TechnicalModels
from pricing_core.study.validation_settings import Searched


def first_tariff(study: Study) -> Study:
    """Search the terms, and write them into the spec, so that later changes need no new search.

    The paper's method is slow to tune α and the zones, so under it those are written down too. `[validation]`
    records which values were searched, so that each fold searches again. A factor named like sex starts as
    analysis only.
    """
    analysis_only = dict.fromkeys([*study.spec.data.analysis_only, *study.portfolio.sex_factors])
    study = study.with_spec(study.spec.searching_again()).with_settings("data", analysis_only=tuple(analysis_only))

    if isinstance(study.models, PerilModels):
        spec = _with_each_perils_choices(study.spec, study.models)
    else:
        spec = _with_choices(study.models)
    settled = study.with_spec(spec)
    settled.predict()
    return settled


def _with_each_perils_choices(spec: Spec, models: PerilModels) -> Spec:
    for peril, settled in models.each(lambda of_peril: _with_choices(of_peril, with_rank=False)).items():
        for name in models.perils[peril].components:
            section = getattr(settled, name)
            spec = spec.with_peril_settings(peril, name, **{key: getattr(section, key) for key in _written_down(spec)})
        spec = spec.with_peril_settings(peril, "validation", searched=settled.validation.searched)
    return spec


def _with_choices(models: TechnicalModels, *, with_rank: bool = True) -> Spec:
    spec = models.spec
    components = models.components
    searched = {}
    for position, (name, component) in enumerate(components.items()):
        with progress.part(name.capitalize(), position, len(components)):
            choices = _choices(component)
        given = getattr(spec, name)
        left_open = {key: value for key, value in choices.items() if getattr(given, key) is None}
        searched[name] = Searched(candidates=given.candidates, **left_open)
        spec = spec.with_settings(name, candidates=None, **choices)
    frequency = models.frequency
    if with_rank and spec.geography.rank is None and GEOGRAPHY in frequency.terms:
        spec = spec.with_settings("geography", rank=frequency.formula.rank)
        searched["frequency"] = searched["frequency"].changed(rank=frequency.formula.rank)
    return spec.with_settings("validation", searched=searched)


def _written_down(spec: Spec) -> tuple[str, ...]:
    return ("terms",) if spec.method == "joint" else ("terms", "zones", "alpha")


def _choices(component: Component) -> dict[str, Any]:
    """The keys of its section that are written down."""
    choices: dict[str, Any] = {"terms": component.terms}
    if component.spec.method != "joint":
        choices["zones"] = component.zones if GEOGRAPHY in component.terms else None
        choices["alpha"] = component.alpha
    return choices
