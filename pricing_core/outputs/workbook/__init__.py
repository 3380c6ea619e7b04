"""The tariff as a workbook: a sheet per rate table, and a calculator whose formulas read those sheets."""

import pandas as pd

from pricing_core.geography import GEOGRAPHY
from pricing_core.outputs.handover import Handover
from pricing_core.outputs.zones import zones_by_area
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

    example = tariff.rating_factors(study.portfolio.policies.head(1))
    return workbook_bytes(tariff, example, study.portfolio.sites, _appendices(study, tariff))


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
