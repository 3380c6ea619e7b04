"""From an upload to a first tariff."""

from typing import Any

from pricing_core import progress
from pricing_core.geography import GEOGRAPHY
from pricing_core.study.component import Component
from pricing_core.study.study import Study
from pricing_core.study.validation_settings import Searched


def first_tariff(study: Study) -> Study:
    """Search the terms, and write them into the spec, so that later changes need no new search.

    The paper's method is slow to tune α and the zones, so under it those are written down too. `[validation]`
    records which values were searched, so that each fold searches again. A factor named like sex starts as
    analysis only.
    """
    analysis_only = dict.fromkeys([*study.spec.data.analysis_only, *study.portfolio.sex_factors])
    study = study.with_spec(study.spec.searching_again()).with_settings("data", analysis_only=tuple(analysis_only))

    spec = study.spec
    components = study.models.components
    searched = {}
    for position, (name, component) in enumerate(components.items()):
        with progress.part(name.capitalize(), position, len(components)):
            choices = _choices(component)
        given = getattr(spec, name)
        left_open = {key: value for key, value in choices.items() if getattr(given, key) is None}
        searched[name] = Searched(candidates=given.candidates, **left_open)
        spec = spec.with_settings(name, candidates=None, **choices)
    frequency = study.models.frequency
    if spec.geography.rank is None and GEOGRAPHY in frequency.terms:
        spec = spec.with_settings("geography", rank=frequency.formula.rank)
        searched["frequency"] = searched["frequency"].changed(rank=frequency.formula.rank)
    spec = spec.with_settings("validation", searched=searched)

    settled = study.with_spec(spec)
    settled.predict()
    return settled


def _choices(component: Component) -> dict[str, Any]:
    """The keys of its section that are written down."""
    choices: dict[str, Any] = {"terms": component.terms}
    if component.spec.method != "joint":
        choices["zones"] = component.zones if GEOGRAPHY in component.terms else None
        choices["alpha"] = component.alpha
    return choices
