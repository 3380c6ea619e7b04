"""Every file that a study hands over. A new export is one file that writes it, and one entry here."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from pricing_core import progress
from pricing_core.outputs.decision_table import decision_table_file, decision_table_obstacle
from pricing_core.outputs.handover import Handover
from pricing_core.outputs.plain_files import csv_bytes
from pricing_core.outputs.report import report_file
from pricing_core.outputs.sql import DEFAULT_DIALECT, dialect_named, sql_query
from pricing_core.outputs.summary import summary_file
from pricing_core.outputs.workbook import workbook_file
from pricing_core.outputs.zones import has_zones, zones_file
from pricing_core.study import Study


@dataclass(frozen=True)
class Export:
    """One file.

    Attributes:
        file: Its name.
        label: As on its button.
        purpose: A sentence under the button.
        write: Gives its content.
        applies: Whether a handover has such a file at all.
        obstacle: Why a file that applies cannot be written, or None if it can.
        in_fit: Whether `tariff-studio fit` writes it without being asked.
        in_app: Whether the app offers it.
    """

    file: str
    label: str
    purpose: str
    write: Callable[[Handover], bytes]
    applies: Callable[[Handover], bool] = lambda handover: True
    obstacle: Callable[[Handover], str | None] = lambda handover: None
    in_fit: bool = True
    in_app: bool = True


def sql_export(dialect: str) -> Export:
    """The query for one database, as `tariff.DIALECT.sql`.

    Raises:
        InputError: If there is no such dialect.
    """
    database = dialect_named(dialect)
    purpose = f"A query that prices a table of policies in {database.label}."
    if not database.is_run:
        purpose += " It has not been run there: check it against `tariff-studio score`."

    def write(handover: Handover) -> bytes:
        return sql_query(handover.tariff, dialect).encode()

    return Export(f"tariff.{dialect.strip().lower()}.sql", "SQL", purpose, write)


def _is_working_tariff(handover: Handover) -> bool:
    return handover.version is None


def _has_unmatched_claims(handover: Handover) -> bool:
    claims = handover.study.portfolio.unmatched_claims
    return claims is not None and len(claims) > 0


def _unmatched_claims_file(handover: Handover) -> bytes:
    claims = handover.study.portfolio.unmatched_claims
    assert claims is not None
    return csv_bytes(claims.reset_index(names="row in the claims file"))


EXPORTS = {
    "summary": Export(
        "summary.json",
        "Summary",
        "The models, totals and warnings, for other programs.",
        summary_file,
        applies=_is_working_tariff,
        in_app=False,
    ),
    "workbook": Export(
        "tariff.xlsx",
        "Workbook",
        "Rate tables, coefficients, reconciliation, edit log and a calculator.",
        workbook_file,
    ),
    "tariff": Export(
        "tariff.json",
        "Tariff file",
        "For `tariff-studio score`, and for other programs.",
        lambda handover: handover.tariff.to_json().encode(),
    ),
    "sql": replace(sql_export(DEFAULT_DIALECT), file="tariff.sql"),
    "report": Export(
        "report.html",
        "Report",
        "For a reviewer or regulator. It holds any validation that you have run.",
        report_file,
        applies=_is_working_tariff,
    ),
    "study": Export(
        "study.toml",
        "Study file",
        "Beside the data files, `tariff-studio fit` runs it.",
        lambda handover: handover.study.spec.to_toml().encode(),
        applies=_is_working_tariff,
        in_fit=False,
    ),
    "zones": Export(
        "zones.geojson",
        "Zones",
        "Every area with its zone and relativity.",
        zones_file,
        applies=has_zones,
    ),
    "unmatched_claims": Export(
        "unmatched_claims.csv",
        "Unmatched claims",
        "The claims that match no policy, and so are in no price.",
        _unmatched_claims_file,
        applies=_has_unmatched_claims,
    ),
    "decision_table": Export(
        "decision_table.csv",
        "Decision table",
        "The price of every combination of levels.",
        decision_table_file,
        obstacle=decision_table_obstacle,
        in_fit=False,
    ),
}


def fit_outputs(study: Study, also: Collection[Export] = ()) -> dict[str, bytes]:
    """What `tariff-studio fit` writes.

    Args:
        study: The study to fit.
        also: Exports that are written only on request.

    Returns:
        Each file's content, by its name.

    Raises:
        InputError: If the study allows no tariff, or one of `also` cannot be written.
    """
    handover = Handover(study)
    usual = [export for export in EXPORTS.values() if export.in_fit and export.applies(handover)]
    files = {}
    for export in [*usual, *also]:
        progress.report(f"Writing {export.file}")
        files[export.file] = export.write(handover)
    return files


def app_exports(handover: Handover, dialect: str = DEFAULT_DIALECT) -> list[Export]:
    """What the app offers, those with an obstacle included.

    Args:
        handover: The tariff to export.
        dialect: The database that the SQL is for.

    Raises:
        InputError: If the tariff is a saved version that cannot price the study's portfolio.
    """
    handover.tariff.predict(handover.study.portfolio.policies.head(1))
    exports = EXPORTS if dialect == DEFAULT_DIALECT else EXPORTS | {"sql": sql_export(dialect)}
    return [export for export in exports.values() if export.in_app and export.applies(handover)]
