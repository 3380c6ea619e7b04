"""The choice of one peril or the total, and the settings in which a peril departs from the study."""

from collections.abc import Callable, Mapping
from typing import Any

from pricing_core.errors import InputError
from pricing_core.study.peril_settings import PERIL_SECTIONS
from pricing_core.study.spec import Spec
from pricing_core.study.study import PerilStudy, Study
from pricing_core.tariff import Loadings, Tariff


def perils_on_offer(study: Study) -> list[str]:
    """The perils that have claims, without fitting anything. Empty if the data does not pass the checks."""
    spec = study.spec
    if not (spec.perils or (spec.claims and spec.claims.peril)):
        return []
    try:
        return [name for name, peril in study.portfolio.perils.items() if peril.claims.any()]
    except InputError:
        return []


def whole_of(study: Study) -> Study:
    """The study of all the perils, given that of one. Any other study is its own whole."""
    return study.whole if isinstance(study, PerilStudy) else study


def edit_positions(study: Study) -> list[int]:
    """Where each of this study's edits stands in the log of the whole."""
    if isinstance(study, PerilStudy):
        return study.whole.spec.edits_for(study.peril)
    return list(range(len(study.spec.edits)))


def spec_with_change(study: Study, peril: str | None, change: Callable[[Spec], Spec]) -> Spec:
    """The whole study's spec after a change of model settings: for all perils, or as one peril's overrides."""
    spec = study.spec
    if peril is None:
        return change(spec)
    before = spec.for_peril(peril)
    after = change(before)
    for section in PERIL_SECTIONS:
        changed = {key: value for key, value in getattr(after, section) if value != _value(before, section, key)}
        if changed:
            spec = spec.with_peril_settings(peril, section, **changed)
        for key, value in changed.items():
            if value is None and _value(spec.for_peril(peril), section, key) is not None:
                others = [name for name in study.portfolio.peril_names if name != peril]
                spec = _handed_down(spec, section, key, others)
    return spec


def peril_overrides(spec: Spec) -> dict[str, dict[str, list[str]]]:
    """The keys that each peril overrides, by section. A peril that overrides none is left out."""
    overrides = {}
    for peril in spec.perils:
        sections = {section: list(getattr(peril, section)) for section in PERIL_SECTIONS if getattr(peril, section)}
        if sections:
            overrides[peril.name] = sections
    return overrides


def spec_without_overrides(spec: Spec, peril: str, section: str) -> Spec:
    """The spec in which a peril follows the study again in one section."""
    keys = peril_overrides(spec).get(peril, {}).get(section, [])
    return spec.with_peril_settings(peril, section, **dict.fromkeys(keys))


def versions_for(study: Study, versions: Mapping[str, Tariff]) -> dict[str, Tariff]:
    """For one peril: its part of each saved tariff that has it, without what acts on the whole policy."""
    if not isinstance(study, PerilStudy):
        return dict(versions)
    of_the_whole = {"updates": (), "risk_load": None, "loadings": Loadings(), "limits": None}
    return {
        name: tariff.changed(coverages=[coverage], **of_the_whole)
        for name, tariff in versions.items()
        for coverage in tariff.coverages
        if coverage.name == study.peril
    }


def _value(spec: Spec, section: str, key: str) -> Any:
    return getattr(getattr(spec, section), key)


def _handed_down(spec: Spec, section: str, key: str, perils: list[str]) -> Spec:
    """An override cannot say "leave it to the data". So the study says that, and these perils keep their value."""
    values = {peril: _value(spec.for_peril(peril), section, key) for peril in perils}
    spec = spec.with_settings(section, **{key: None})
    for peril, value in values.items():
        if value is not None:
            spec = spec.with_peril_settings(peril, section, **{key: value})
    return spec
