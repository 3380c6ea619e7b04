"""The tariff as a workbook: a sheet per rate table, and a calculator whose formulas read those sheets."""

from typing import TYPE_CHECKING

import pandas as pd

from pricing_core.geography import GEOGRAPHY
from pricing_core.outputs.handover import Handover
from pricing_core.outputs.perils import peril_totals
from pricing_core.outputs.zones import zones_by_area
from pricing_core.reading import UNKNOWN
from pricing_core.study import Study
from pricing_core.study.sources import table_of
from pricing_core.study.views import coefficient_table
from pricing_core.tariff import Tariff

if TYPE_CHECKING:
    from pricing_core.outputs.workbook.derived import ExampleCells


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
    return workbook_bytes(tariff, example, area_names, _appendices(study, tariff), _example_cells(study, tariff))


def example_policy(tariff: Tariff, policies: pd.DataFrame) -> pd.DataFrame:
    """The rating factors of the first policy, with `Unknown` for a level that the tariff lacks."""
    example = tariff.rating_factors(policies.head(1))
    for factor in tariff.factors:
        if factor.kind != "number" and example[factor.name].iloc[0] not in tariff.known_levels(factor.name):
            example[factor.name] = pd.Categorical([UNKNOWN])
    return example


def _example_cells(study: Study, tariff: Tariff) -> "ExampleCells":
    """The portfolio keeps only its factors, so what they are derived from comes from the file."""
    from pricing_core.outputs.workbook.derived import example_cells

    if not tariff.derivations:
        return {}
    table = table_of(study.files, study.spec.data.origin, study.spec.data.options)
    return example_cells(tariff, table, table.rows.tolist().index(study.portfolio.rows[0]))


def _appendices(study: Study, tariff: Tariff) -> dict[str, pd.DataFrame]:
    appendices = {}
    portfolio = study.portfolio
    is_working_tariff = tariff.changed(name=study.name) == study.tariff
    if is_working_tariff and study.perils:
        appendices["Perils"] = peril_totals(study)
    for coverage in tariff.coverages:
        prefix = f"{coverage.name}: " if tariff.perils else ""
        if portfolio.sites and coverage.table(GEOGRAPHY):
            appendices[f"{prefix}Zones"] = zones_by_area(tariff.of_peril(coverage.name), portfolio.sites)
        if is_working_tariff:
            of_peril = study.perils.get(coverage.name, study)
            appendices[f"{prefix}Coefficients"] = _coefficients(of_peril)
            appendices[f"{prefix}Reconciliation"] = of_peril.portfolio.reconciliation()
    if is_working_tariff:
        appendices["Reconciliation"] = portfolio.reconciliation()
        if study.spec.cover_options:
            appendices["Deductibles and limits"] = study.cover_option_table()
        appendices["Edit log"] = study.edit_log()
        appendices["Warnings"] = pd.DataFrame({"warning": study.warnings()}, dtype="str")
    return appendices


def _coefficients(study: Study) -> pd.DataFrame:
    coefficients = coefficient_table(study)
    if not study.models.is_loss_cost:
        return coefficients
    return coefficients.assign(model="loss cost").drop(columns="claims", errors="ignore")
