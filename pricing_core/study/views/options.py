"""The deductibles and limits that a study offers, for one peril or for all."""

from collections.abc import Mapping
from typing import Any

from pricing_core.commercial.option_columns import CoverOptions, options_for
from pricing_core.errors import InputError
from pricing_core.study.spec import Spec
from pricing_core.study.study import Study
from pricing_core.study.views.peril_choice import whole_of


def options_in_force(study: Study) -> CoverOptions | None:
    """A peril's own section, or else the one for all."""
    return options_for(study.spec.cover_options, study.portfolio.peril)


def spec_with_options(study: Study, keys: Mapping[str, Any] | None) -> Spec:
    """The whole study's spec with this study's `[[cover_options]]` replaced, or removed by None.

    Args:
        study: One peril, which then gets a section of its own, or the whole.
        keys: Those of the section, but for `peril`. Without deductibles, `limit_column` is its one column.

    Raises:
        InputError: If the claims cannot price those options.
    """
    whole = whole_of(study)
    peril = study.portfolio.peril
    sections = [section for section in whole.spec.cover_options if section.peril != peril]
    if keys is None:
        return whole.spec.changed(cover_options=sections)
    section = {**keys, "peril": peril}
    if not (section["deductibles"] or section["limits"]):
        raise InputError("Give some deductibles, some limits, or both.")
    if not section["deductibles"]:
        section["column"] = section.pop("limit_column")
    elif not section["limits"]:
        del section["limit_column"]
    spec = whole.spec.changed(cover_options=[*sections, CoverOptions.parse(section, "The options")])
    whole.with_spec(spec).tariff  # noqa: B018  (refuses before the study changes)
    return spec
