"""The `tariff-studio` command. The core is imported inside each command, so that help and the server start at once."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.text import Text

from pricing_core.study import on_cluster

if TYPE_CHECKING:
    from pricing_core import Study

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)

StudyFile = Annotated[
    Path, typer.Argument(help="A study file, or a project downloaded from the app.", metavar="STUDY.toml")
]
Folder = Annotated[Path, typer.Option(help="The folder to write to.")]
_SQL_HELP = (
    "Also write tariff.DIALECT.sql; may be repeated. "
    "Tested: duckdb, sqlite, postgres, mariadb. Not run: sqlserver, snowflake, bigquery, spark."
)


@app.callback(invoke_without_command=True)
def serve(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "localhost",
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8501,
    data_folder: Annotated[
        Path | None, typer.Option(help="A folder whose files the browser may open.", exists=True, file_okay=False)
    ] = None,
    work_folder: Annotated[Path | None, typer.Option(help="Where visitors' work is saved.", file_okay=False)] = None,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler for folds.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the app in a browser.")] = False,
) -> None:
    """Design a non-life insurance tariff. Without a command, serve the app."""
    if context.invoked_subcommand is None:
        from tariff_studio.server import run

        environment = {"DATA": data_folder, "WORK": work_folder, "SCHEDULER": scheduler}
        run(host, port, browser, environment)


@app.command()
def fit(
    study_file: StudyFile,
    out: Folder,
    validate: Annotated[bool, typer.Option(help="Put out-of-fold validation in the report.")] = False,
    decision_table: Annotated[bool, typer.Option(help="Also write the price of every combination of levels.")] = False,
    sql: Annotated[list[str] | None, typer.Option(help=_SQL_HELP, metavar="DIALECT")] = None,
) -> None:
    """Fit a study, and write its summary, tariff, workbook, SQL and report."""
    with _working():
        from pricing_core.outputs import EXPORTS, compared_models, fit_outputs, sql_export

        on_request = [sql_export(dialect) for dialect in sql or ()]
        if decision_table:
            on_request.append(EXPORTS["decision_table"])
        study = _open(study_file)
        if validate:
            study.validate(*compared_models(study))
        files = fit_outputs(study, also=on_request)
        _finish({out / name: content for name, content in files.items()}, study.warnings())


@app.command("validate")
def validate_models(
    study_file: StudyFile,
    out: Folder,
    models: Annotated[
        str, typer.Option(help="Names with commas between, such as gam,glm,gbm,tariff; a+b mixes two.")
    ] = "gam,glm",
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler to run the folds on.")] = None,
) -> None:
    """Judge models out of fold, and write validation.json."""
    with _working():
        from pricing_core.outputs import json_bytes, validation_summary

        study = _open(study_file)
        names = [name.strip().lower() for name in models.split(",")]
        with on_cluster(scheduler):
            summary = validation_summary(study, list(dict.fromkeys(names)))
        _finish({out / "validation.json": json_bytes(summary)}, study.portfolio.warnings)


@app.command()
def score(
    tariff_file: Annotated[Path, typer.Argument(metavar="tariff.json")],
    policies: Annotated[Path, typer.Argument(help="A table in any supported format.")],
    out: Annotated[Path, typer.Option(help="The file to write: CSV, or Parquet if it ends in .parquet.")],
    sheet: Annotated[str | None, typer.Option(help="The sheet, R object or zipped file to read.")] = None,
    encoding: Annotated[str | None, typer.Option()] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, where the file leaves it in doubt.")] = None,
) -> None:
    """Write the policies in order, with annual frequency, severity and premium added, and each peril's premium."""
    with _working():
        import pricing_core
        from pricing_core.outputs import csv_bytes
        from pricing_core.reading import ReadOptions, Source, read_table

        if out.resolve() in (policies.resolve(), tariff_file.resolve()):
            raise pricing_core.InputError(f"{out} is an input, and would be overwritten. Give --out another name.")
        tariff = pricing_core.Tariff.from_json(Source.from_path(tariff_file).data, tariff_file.name)
        options = ReadOptions.parse({"sheet": sheet, "encoding": encoding, "decimal": decimal}, "The options")
        table = read_table(Source.from_path(policies), options)
        scored = pricing_core.score(tariff, table)
        is_parquet = out.suffix.lower() == ".parquet"
        content = scored.frame.to_parquet(index=False) if is_parquet else csv_bytes(scored.frame)
        _finish({out: content}, scored.warnings)


def main() -> None:
    """Run the command. A character that the terminal lacks is replaced, and stops nothing."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    app()


def _open(path: Path) -> "Study":
    """A project without its data takes the files beside it."""
    from pricing_core import Study
    from pricing_core.projects import Project
    from pricing_core.reading import Source

    def file_beside(name: str) -> Source | None:
        neighbour = path.parent / name
        return Source.from_path(neighbour) if neighbour.is_file() else None

    source = Source.from_path(path)
    if source.is_zip:
        return Project.from_source(source, file_beside).study
    return Study.open(path)


@contextmanager
def _working() -> Iterator[None]:
    """Show progress on a terminal, and end with status 2 on bad input."""
    from pricing_core import InputError, progress

    try:
        with (
            Console(stderr=True).status("Starting") as status,
            progress.listening(lambda text, _: status.update(Text(text))),
        ):
            yield
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2) from None


def _finish(files: dict[Path, bytes], warnings: Iterable[str]) -> None:
    from pricing_core.storage import write_files

    write_files(files)
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)
    for path in files:
        typer.echo(f"Wrote {path}")
