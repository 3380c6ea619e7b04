"""From an upload to a first tariff."""

from pricing_core import progress
from pricing_core.geography import GEOGRAPHY
from pricing_core.study.study import Study


def first_tariff(study: Study) -> Study:
    """Search the terms, and write them into the spec, so that later changes need no new search.

    The paper's method is slow to tune α and the zones, so under it those are written down too.
    A factor named like sex starts as analysis only.
    """
    analysis_only = dict.fromkeys([*study.spec.data.analysis_only, *study.portfolio.sex_factors])
    study = study.with_settings("data", analysis_only=tuple(analysis_only))

    spec = study.spec
    components = study.models.components
    for position, (name, component) in enumerate(components.items()):
        with progress.part(name.capitalize(), position, len(components)):
            spec = spec.with_settings(name, terms=component.terms, candidates=None)
            if spec.method != "joint":
                zones = component.zones if GEOGRAPHY in component.terms else None
                spec = spec.with_settings(name, zones=zones, alpha=component.alpha)
    frequency = study.models.frequency
    if spec.geography.rank is None and GEOGRAPHY in frequency.terms:
        spec = spec.with_settings("geography", rank=frequency.formula.rank)

    settled = study.with_spec(spec)
    settled.predict()
    return settled
