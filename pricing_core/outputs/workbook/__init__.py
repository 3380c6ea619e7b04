"""The tariff as a workbook: a sheet per rate table, and a calculator whose formulas read those sheets."""

import pandas as pd

from pricing_core.geography import GEOGRAPHY
from pricing_core.outputs.handover import Handover
from pricing_core.outputs.zones import zones_by_area
from pricing_core.reading import UNKNOWN
from pricing_core.study import Study
from pricing_core.study.views import coefficient_table
from pricing_core.tariff import Tariff


def workbook_file(handover: Handover) -> bytes:
    return tariff_workbook(handover.study, handover.tariff)


def tariff_workbook(study: Study, tariff: Tariff) -> bytes:
    """The content of `tariff.xlsx`.

    Args:
        study: Its first policy fills the calculator.
        tariff: The study's own, or a saved version. A version goes without coefficients, edits and warnings.

    Raises:
        InputError: If the tariff cannot price the study's portfolio.
    """
    from pricing_core.outputs.workbook.calculator import workbook_bytes

    sites = study.portfolio.sites
    area_names = dict(zip(sites.codes, sites.names, strict=True)) if sites else {}
    example = example_policy(tariff, study.portfolio.policies)
    return workbook_bytes(tariff, example, area_names, _appendices(study, tariff))


def example_policy(tariff: Tariff, policies: pd.DataFrame) -> pd.DataFrame:
    """The rating factors of the first policy, with `Unknown` for a level that the tariff lacks."""
    example = tariff.rating_factors(policies.head(1))
    for factor in tariff.factors:
        if factor.kind != "number" and example[factor.name].iloc[0] not in tariff.known_levels(factor.name):
            example[factor.name] = pd.Categorical([UNKNOWN])
    return example


def _appendices(study: Study, tariff: Tariff) -> dict[str, pd.DataFrame]:
    appendices = {}
    if study.portfolio.sites and tariff.table(GEOGRAPHY):
        appendices["Zones"] = zones_by_area(tariff, study.portfolio.sites)
    is_working_tariff = tariff.changed(name=study.name) == study.tariff
    if is_working_tariff:
        appendices["Coefficients"] = coefficient_table(study)
        appendices["Reconciliation"] = study.portfolio.reconciliation()
        appendices["Edit log"] = study.edit_log()
        appendices["Warnings"] = pd.DataFrame({"warning": study.warnings()}, dtype="str")
    return appendices
