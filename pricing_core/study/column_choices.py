"""A user's decisions on columns, each as a change of the spec: how one is read, and whether it may be priced."""

from collections.abc import Mapping, Sequence
from typing import Any

from pricing_core.cache import remember
from pricing_core.portfolio import Portfolio
from pricing_core.portfolio.factors import ENDLESS
from pricing_core.study.spec import Spec

_COMPONENTS = ("frequency", "severity")
_KEYS_THAT_NAME_TERMS = ("terms", "candidates", "force_in")


def with_named_columns_put_back(portfolio: Portfolio, spec: Spec) -> Portfolio:
    """Whoever names a held-out column in a model or an edit has decided on it."""
    named = [factor for edit in spec.edits if (factor := getattr(edit, "factor", None))]
    for component in _COMPONENTS:
        settings = getattr(spec, component)
        for key in (*_KEYS_THAT_NAME_TERMS, "controls"):
            named += getattr(settings, key) or ()
            named += [term for peril in spec.perils for term in getattr(peril, component).get(key, ())]
    put_back = portfolio.held_out_among(named)
    return remember(Portfolio.with_put_back, portfolio, put_back) if put_back else portfolio


def spec_with_analysis_only(spec: Spec, portfolio: Portfolio, names: Sequence[str]) -> Spec:
    """Just these factors are for analysis only, and so they leave the models."""
    return _without_terms_of(spec.with_settings("data", analysis_only=names), portfolio, names)


def spec_with_put_back(spec: Spec, portfolio: Portfolio, names: Sequence[str]) -> Spec:
    """Just these columns are put back. One that no longer is leaves the models."""
    withdrawn = [name for name in spec.data.put_back if name not in names]
    return _without_terms_of(spec.with_settings("data", put_back=names), portfolio, withdrawn)


def spec_with_kind(spec: Spec, name: str, kind: str) -> Spec:
    """The column is read as a `number`, as `levels`, or as `ordered` levels."""
    categorical = [other for other in spec.data.categorical if other != name]
    ordered = _without(spec.data.ordered, name)
    valid = _without(spec.data.valid, name)
    if kind == "levels":
        categorical.append(name)
    elif kind == "ordered":
        ordered[name] = ()
    else:
        valid[name] = (-ENDLESS, ENDLESS)
    codes = _without(spec.data.codes, name)
    return spec.with_settings("data", categorical=categorical, ordered=ordered, valid=valid, codes=codes)


def spec_with_range(spec: Spec, name: str, lowest: float | None, highest: float | None) -> Spec:
    """Numbers outside the range are impossible. None is no bound."""
    bounds = (-ENDLESS if lowest is None else lowest, ENDLESS if highest is None else highest)
    return spec.with_settings("data", valid=spec.data.valid | {name: bounds})


def _without_terms_of(spec: Spec, portfolio: Portfolio, factors: Sequence[str]) -> Spec:
    """In the study's models, and in those of each peril."""

    def others(terms: Sequence[str]) -> list[str]:
        return [term for term in terms if set(factors).isdisjoint(portfolio.factors_of(term))]

    for component in _COMPONENTS:
        if component == "severity" and portfolio.losses is None:
            continue
        for key in _KEYS_THAT_NAME_TERMS:
            if terms := getattr(getattr(spec, component), key):
                spec = spec.with_settings(component, **{key: others(terms)})
            for peril in spec.perils:
                if terms := getattr(peril, component).get(key):
                    spec = spec.with_peril_settings(peril.name, component, **{key: others(terms)})
    return spec


def _without(by_column: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {other: value for other, value in by_column.items() if other != name}
