"""What leaves the app: the summary, workbook, SQL, report and flat tables. `EXPORTS` lists them."""

from pricing_core.outputs.exports import EXPORTS, Export, app_exports, fit_outputs, sql_export
from pricing_core.outputs.handover import Handover, compared_models
from pricing_core.outputs.impact_summary import impact_summary_html
from pricing_core.outputs.plain_files import csv_bytes, json_bytes
from pricing_core.outputs.report import html_report
from pricing_core.outputs.sql import DIALECTS, sql_query
from pricing_core.outputs.validation import validation_summary
from pricing_core.outputs.workbook import tariff_workbook
from pricing_core.outputs.zones import zones_by_area

__all__ = [
    "DIALECTS",
    "EXPORTS",
    "Export",
    "Handover",
    "app_exports",
    "compared_models",
    "csv_bytes",
    "fit_outputs",
    "html_report",
    "impact_summary_html",
    "json_bytes",
    "sql_export",
    "sql_query",
    "tariff_workbook",
    "validation_summary",
    "zones_by_area",
]
