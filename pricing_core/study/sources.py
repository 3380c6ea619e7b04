"""Where a study's bytes come from, and the portfolio that they make."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pricing_core import datasets, progress
from pricing_core.cache import remember
from pricing_core.commercial.option_columns import with_option_columns
from pricing_core.errors import InputError
from pricing_core.geography import Shapes, read_shapes
from pricing_core.phrases import listed
from pricing_core.portfolio import (
    DataSettings,
    PerilColumns,
    Portfolio,
    assemble,
)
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
    # A peril of the claims file that only overrides model settings is nothing to the checks.
    perils = [peril.columns for peril in spec.perils]
    if spec.claims and spec.claims.peril:
        perils = [columns for columns in perils if columns != PerilColumns(name=columns.name)]
    portfolio = remember(
        _assemble,
        table,
        data,
        checks=spec.checks,
        claims=claims,
        geography=places,
        shapes=shapes,
        perils=perils,
        derived=spec.derived,
        filters=spec.filters,
        history=spec.history,
        special_codes=spec.version > 1,
        one_claim_each=spec.version == 1,
    )
    if spec.cover_options:
        portfolio = remember(with_option_columns, portfolio, table, spec.cover_options)
    return with_named_columns_put_back(portfolio, spec)


def _assemble(table: Table, data: DataSettings, **settings: Any) -> Portfolio:
    progress.report("Checking the portfolio")
    return assemble(table, data, **settings)


def _source(files: Files, origin: str) -> Source:
    if origin not in files:
        raise InputError(f"The study reads `{origin}`, but has only {listed(files) or 'no files'}. Provide that file.")
    return files[origin]
