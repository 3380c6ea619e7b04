"""The choice of the method that makes the tables, and the keys of its bins."""

from typing import Any

from pricing_core.study.spec import Spec
from pricing_core.study.versions import COMPONENTS


def method_of(spec: Spec) -> str:
    """`joint`, `separate` or `surrogate`, at any detail."""
    return "surrogate" if spec.premium.basis == "surrogate" else spec.tariff.method


def spec_with_method(spec: Spec, method: str, binned_apart: Spec | None = None) -> Spec:
    """The spec under another method. Its terms, edits and loadings stay, and so do the keys of `[tariff]`.

    Args:
        spec: The present one.
        method: A name that `method` takes under `[tariff]`.
        binned_apart: The spec as it was when the joint method was last chosen. A joint study cannot hold each
            component's α and bins, so on leaving that method they come back from here, with their version.
    """
    detail = spec.tariff.detail if method == "joint" else "banded"
    changes: dict[str, Any] = {
        "tariff": spec.tariff.changed(method=method, detail=detail),
        "premium": spec.premium.changed(basis="glm"),
    }
    leaves_joint = spec.tariff.method == "joint" and method != "joint"
    if leaves_joint and binned_apart is not None and binned_apart.data == spec.data:
        changes["version"] = binned_apart.version
        for name in COMPONENTS:
            earlier = getattr(binned_apart, name)
            changes[name] = getattr(spec, name).changed(alpha=earlier.alpha, bins=earlier.bins)
    return spec.changed(**changes)


def spec_with_joint_keys(spec: Spec, **keys: Any) -> Spec:
    """Set keys of `[tariff]`. Where a component's key of the same name would overrule one, that is reset."""
    spec = spec.with_settings("tariff", **keys)
    for key in keys:
        if getattr(spec.joint_settings, key) != getattr(spec.tariff, key):
            for name in COMPONENTS:
                default = type(getattr(spec, name)).model_fields[key].default
                spec = spec.with_settings(name, **{key: default})
    return spec


def spec_with_component_keys(spec: Spec, component: str, **keys: Any) -> Spec:
    """Set keys of a component that is binned apart. A term that `bins` frees is freed under `[tariff]` too."""
    if "bins" in keys:
        still_fixed = {term: count for term, count in spec.tariff.bins.items() if term in keys["bins"]}
        spec = spec.with_settings("tariff", bins=still_fixed)
    return spec.with_settings(component, **keys)
