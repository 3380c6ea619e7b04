"""Which defaults a study gets. A study of version 1 keeps the paper's method and the defaults that it was made with."""

from collections.abc import Mapping
from typing import Any

STUDY_VERSION = 2
COMPONENTS = ("frequency", "severity")

DEFAULTS_BY_VERSION: dict[tuple[str, str], dict[int, Any]] = {
    ("tariff", "method"): {1: "separate", 2: "joint"},
    ("checks", "nil_amount"): {1: "count", 2: "uncount"},
    ("checks", "count_without_amount"): {1: "count", 2: "uncount"},
    ("frequency", "criterion"): {1: "bic", 2: "evidence"},
    ("severity", "criterion"): {1: "bic", 2: "evidence"},
    ("frequency", "shrink"): {1: False, 2: True},
    ("severity", "shrink"): {1: False, 2: True},
    ("severity", "relative_cap"): {1: False, 2: True},
}
"""The keys whose default depends on the version, by section and name."""

Sections = dict[str, Any]
"""A study's sections by name. Each is a dictionary of keys, or the settings that were made from one."""


def with_defaults(sections: Sections) -> Sections:
    """The sections with their version stated, and with that version's default for each key that they leave out."""
    version = _version_of(sections)
    completed = {**sections, "version": version}
    if version not in range(1, STUDY_VERSION + 1):
        return completed
    for (section, key), defaults in DEFAULTS_BY_VERSION.items():
        keys = completed.get(section, {})
        if isinstance(keys, Mapping):
            completed[section] = {key: defaults[version], **keys}
    return completed


def after_change(before: Sections, changes: Sections) -> Sections:
    """The sections after a change, moved to the other version if the change asks for that version's method.

    Choosing the joint method brings today's defaults, and clears each component's own α and bins. Setting one of
    those in a joint study brings back the paper's method and the defaults of version 1.
    """
    after = before | changes
    was_joint = _key(before, "tariff", "method") == "joint"
    is_joint = _key(after, "tariff", "method") == "joint"
    version = after["version"]
    if is_joint and not was_joint:
        version = STUDY_VERSION
        for component in COMPONENTS:
            after[component] = dict(after[component]) | {"alpha": None, "bins": {}}
    elif is_joint and bins_components_apart(after):
        version = 1

    if version != before["version"] and version in range(1, STUDY_VERSION + 1):
        for (section, key), defaults in DEFAULTS_BY_VERSION.items():
            if _key(after, section, key) == defaults[before["version"]]:
                after[section] = dict(after[section]) | {key: defaults[version]}
    return after | {"version": version}


def bins_components_apart(sections: Sections) -> bool:
    """Whether `alpha` or `bins` stands under `[frequency]` or `[severity]`."""
    has_alpha = any(_key(sections, component, "alpha") is not None for component in COMPONENTS)
    return has_alpha or any(_key(sections, component, "bins") for component in COMPONENTS)


def _version_of(sections: Sections) -> Any:
    version = sections.get("version")
    method = _key(sections, "tariff", "method")
    if version is not None and (method is not None or version != STUDY_VERSION):
        return version
    if method == "joint":
        return STUDY_VERSION
    if bins_components_apart(sections):
        return 1
    if version is None and method is None and _has_the_papers_severity(sections):
        return 1
    return STUDY_VERSION


def _has_the_papers_severity(sections: Sections) -> bool:
    """Lognormal claims without the large ones: a choice that is made only to reproduce the paper."""
    is_lognormal = _key(sections, "severity", "family") == "lognormal"
    return is_lognormal and _key(sections, "severity", "large_loss_rule") == "exclude"


def _key(sections: Sections, section: str, key: str) -> Any:
    keys = sections.get(section)
    return keys.get(key) if isinstance(keys, Mapping) else getattr(keys, key, None)
