"""Which of several files holds the policies, which the claims, and which the map."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Literal

from pricing_core.cache import remember
from pricing_core.errors import InputError
from pricing_core.geography import geojson, geopackages, shapefiles
from pricing_core.phrases import counted
from pricing_core.portfolio import roles
from pricing_core.portfolio.sheets import likely_sheets
from pricing_core.reading import ReadOptions, Source, read_table, zipped
from pricing_core.reading.parquet import is_parquet
from pricing_core.reading.source import decompress, member, member_names, reading

Role = Literal["policies", "claims", "map", "unused"]

_SHAPEFILE_PARTS = {".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".qpj", ".sbn", ".sbx"}
_SIGNS_OF_POLICIES = {"exposure": "an exposure", "end": "dates of cover", "premium": "a premium", "claims": "counts"}
_SIGNS_OF_CLAIMS = {"claim_id", "claim_date"}
_AMOUNTS = {"amount", "paid", "average"}


@dataclass(frozen=True)
class FileRole:
    """What a file is taken for, and why."""

    role: Role
    reason: str


@dataclass(frozen=True)
class _Contents:
    is_map: bool = False
    problem: str | None = None
    rows: int = 0
    roles: frozenset[str] = frozenset()
    has_a_row_per_claim: bool = False

    @property
    def may_be_claims(self) -> bool:
        if self.has_a_row_per_claim:
            return True
        if self.roles & {"exposure", "premium"}:
            return False
        return bool(self.roles & (_SIGNS_OF_CLAIMS | _AMOUNTS))

    @property
    def merit_as_policies(self) -> tuple[bool, ...]:
        has_signs = not self.roles.isdisjoint(_SIGNS_OF_POLICIES)
        return self.problem is None, not self.has_a_row_per_claim, has_signs, not self.may_be_claims


def with_shapefiles_zipped(sources: Sequence[Source]) -> list[Source]:
    """The loose parts of each shapefile become one archive."""
    shapefile_stems = {PurePosixPath(source.name).stem for source in sources if source.suffix == ".shp"}
    parts: dict[str, dict[str, bytes]] = {}
    whole = []
    for source in sources:
        stem = PurePosixPath(source.name).stem
        if stem in shapefile_stems and source.suffix in _SHAPEFILE_PARTS:
            parts.setdefault(stem, {})[source.name] = source.data
        else:
            whole.append(source)
    return whole + [Source(f"{stem}.zip", zipped(dict(sorted(files.items())))) for stem, files in parts.items()]


def roles_of_files(sources: Sequence[Source], chosen: Mapping[str, Role], *, has_policies: bool) -> dict[str, FileRole]:
    """The role of each file, by its name. A role goes to one file at most: of equal ones, to the last.

    Args:
        sources: In the order in which they came.
        chosen: The roles that the user gave some of them.
        has_policies: Whether there are policies already, to which a file of claims is then added.
    """
    assigned = {source.name: FileRole(chosen[source.name], "") for source in sources if source.name in chosen}
    open_files = {source.name: remember(_contents, source) for source in reversed(sources) if source.name not in chosen}

    def is_vacant(role: Role) -> bool:
        return all(given.role != role for given in assigned.values())

    maps = [name for name, contents in open_files.items() if contents.is_map]
    tables = {name: contents for name, contents in open_files.items() if not contents.is_map}
    if maps and is_vacant("map"):
        assigned[maps[0]] = FileRole("map", "It is in a format for maps.")
    if tables and is_vacant("policies"):
        best = max(tables, key=lambda name: tables[name].merit_as_policies)
        if not (has_policies and tables[best].has_a_row_per_claim):
            assigned[best] = FileRole("policies", _why_policies(tables.pop(best)))
    of_claims = [name for name, contents in tables.items() if contents.may_be_claims]
    if of_claims and is_vacant("claims"):
        rows = counted(tables[of_claims[0]].rows, "row")
        assigned[of_claims[0]] = FileRole("claims", f"It has {rows}, with a claim's amount, date or number.")
    for name, contents in open_files.items():
        assigned.setdefault(name, FileRole("unused", contents.problem or "No role is left that suits it."))
    return {source.name: assigned[source.name] for source in sources}


def _why_policies(contents: _Contents) -> str:
    if contents.problem:
        return "It could not be read."
    rows = counted(contents.rows, "row")
    if contents.has_a_row_per_claim:
        return f"Its {rows} look like claims. Add their policies, or go on to a study of claim sizes."
    signs = [words for role, words in _SIGNS_OF_POLICIES.items() if role in contents.roles]
    return f"It has {rows}, with {' and '.join(signs)}." if signs else f"It has {rows}, and no other file fits better."


def _contents(source: Source) -> _Contents:
    try:
        if _is_map(source):
            return _Contents(is_map=True)
        sheet, _ = remember(likely_sheets, source)
        table = remember(read_table, source, ReadOptions(sheet=sheet))
        data = remember(roles.propose_data, table).settings
        guessed_roles = frozenset(roles.guess_roles(table))
    except InputError as error:
        return _Contents(problem=str(error))
    return _Contents(rows=len(table.frame), roles=guessed_roles, has_a_row_per_claim=data.get("rows_are") == "claims")


def _is_map(source: Source) -> bool:
    source = decompress(source)
    if source.is_zip:
        names = member_names(source)
        if len(names) != 1:
            return any(name.lower().endswith(".shp") for name in names)
        source = Source(source.name, member(source, names[0]))
    if is_parquet(source):
        return _is_geoparquet(source)
    return geojson.is_json(source) or geopackages.is_sqlite(source) or shapefiles.is_shapefile_part(source.data)


def _is_geoparquet(source: Source) -> bool:
    import pyarrow.parquet

    with reading(source, "Parquet"):
        metadata = pyarrow.parquet.read_metadata(io.BytesIO(source.data)).metadata
    return b"geo" in (metadata or {})
