"""Where a study's bytes come from, and the portfolio that they make."""

from collections.abc import Mapping
from pathlib import Path

from pricing_core import datasets, progress
from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.geography import Shapes, read_shapes
from pricing_core.phrases import listed
from pricing_core.portfolio import CheckSettings, ClaimsSettings, DataSettings, GeographySettings, Portfolio, assemble
from pricing_core.reading import ReadOptions, Source, Table, query_result, read_table
from pricing_core.study.column_choices import with_named_columns_put_back
from pricing_core.study.spec import Spec

Files = Mapping[str, Source]


def read_files(spec: Spec, folder: Path) -> dict[str, Source]:
    """Open the files, relative to `folder`, and run the queries that a spec names."""
    files = {}
    for section in (spec.data, spec.claims):
        if section and section.query and section.origin not in files:
            files[section.origin] = query_result(section.query, section.url_variable)
    for origin in spec.origins:
        if origin not in files and not origin.startswith(datasets.BUILTIN):
            files[origin] = Source.from_path(folder / origin)
    return files


def table_of(files: Files, origin: str, options: ReadOptions) -> Table:
    """The rows of one of the files, or of a built-in portfolio."""
    if simulated := datasets.builtin_table(origin):
        return simulated
    progress.report(f"Reading {origin}")
    return remember(read_table, _source(files, origin), options)


def shapes_of(files: Files, origin: str, layer: str | None) -> Shapes:
    """The areas of one of the files, or of the built-in map."""
    progress.report("Reading the map")
    source = datasets.builtin_map(origin) or _source(files, origin)
    return remember(read_shapes, source, layer)


def portfolio_of(spec: Spec, files: Files) -> Portfolio:
    """The checked portfolio. Recorded driving behaviour is for analysis only there, since it is no rating factor."""
    table = table_of(files, spec.data.origin, spec.data.options)
    claims = None
    if spec.claims:
        claims = (table_of(files, spec.claims.origin, spec.claims.options), spec.claims)
    shapes = None
    if spec.geography.shapes:
        shapes = shapes_of(files, spec.geography.shapes, spec.geography.layer)
    behaviours = spec.usage.features if spec.usage else ()
    data = spec.data.changed(analysis_only=(*spec.data.analysis_only, *behaviours))
    # The rank and the projection shape only the GAM, so changing them must not check the portfolio again.
    places = spec.geography.changed(rank=None, project=True)
    portfolio = remember(_assemble, table, data, spec.checks, claims, places, shapes, special_codes=spec.version > 1)
    return with_named_columns_put_back(portfolio, spec)


def _assemble(
    table: Table,
    data: DataSettings,
    checks: CheckSettings,
    claims: tuple[Table, ClaimsSettings] | None,
    geography: GeographySettings,
    shapes: Shapes | None,
    special_codes: bool,
) -> Portfolio:
    progress.report("Checking the portfolio")
    return assemble(
        table, data, checks=checks, claims=claims, geography=geography, shapes=shapes, special_codes=special_codes
    )


def _source(files: Files, origin: str) -> Source:
    if origin not in files:
        raise InputError(f"The study reads `{origin}`, but has only {listed(files) or 'no files'}. Provide that file.")
    return files[origin]
