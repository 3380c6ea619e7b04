"""The layers of a GeoPackage.

A GeoPackage is an SQLite database, and under GDAL its views and virtual tables can open other files and addresses. So
Python's own SQLite, which has no such extensions, copies the stored rows of one layer into a new database for GDAL.
"""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from pricing_core.errors import InputError
from pricing_core.geography.projections import refuse_outside_references
from pricing_core.reading import Source
from pricing_core.reading.limits import enforce

_SIGNATURE = b"SQLite format 3\0"
_JOURNAL_MODE = slice(18, 20)
_APPLICATION_ID = int.from_bytes(b"GPKG")
_VERSION = 10200
_CATALOGUE = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_spatial_ref_sys")
_PLAIN_TYPE = re.compile(r"[A-Za-z]+ ?(\(\d+\))?")


def is_sqlite(source: Source) -> bool:
    return source.data.startswith(_SIGNATURE)


def layers(source: Source) -> list[str]:
    """The tables that hold shapes."""
    with _opened(source) as database:
        rows = database.execute("SELECT table_name FROM upload.gpkg_contents WHERE data_type = 'features'")
        return [name for (name,) in rows]


def only_layer(source: Source, layer: str) -> bytes:
    """A new GeoPackage that holds one layer in plain tables, and nothing else."""
    with _opened(source) as database:
        if not _is_stored(database, layer):
            raise InputError(
                f"The layer `{layer}` of {source.name} is a view or a virtual table, which could read other files. "
                "Export it as a layer of its own."
            )
        (count,) = database.execute(f"SELECT count(*) FROM upload.{_quoted(layer)}").fetchone()
        enforce("polygons", count, source.name)

        database.execute(f"PRAGMA main.application_id = {_APPLICATION_ID}")
        database.execute(f"PRAGMA main.user_version = {_VERSION}")
        for table in (*_CATALOGUE, layer):
            _copy(database, table)
        for table in ("gpkg_contents", "gpkg_geometry_columns"):
            database.execute(f"DELETE FROM main.{table} WHERE table_name IS NOT ? COLLATE NOCASE", [layer])
        database.execute(
            "DELETE FROM main.gpkg_spatial_ref_sys WHERE srs_id NOT IN (SELECT srs_id FROM main.gpkg_geometry_columns)"
        )
        projections = database.execute("SELECT * FROM main.gpkg_spatial_ref_sys").fetchall()
        refuse_outside_references(projections, source.name)
        return database.serialize()


@contextmanager
def _opened(source: Source) -> Iterator[sqlite3.Connection]:
    """An empty database in memory, with a copy of the file attached as `upload`."""
    data = bytearray(source.data)
    data[_JOURNAL_MODE] = b"\1\1"  # a database in memory cannot have the write-ahead log that QGIS turns on
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        database.execute("ATTACH ':memory:' AS upload")
        database.deserialize(data, name="upload")
        if not all(_is_stored(database, table) for table in _CATALOGUE):
            raise InputError(f"{source.name} is a database, but no GeoPackage with shapes. Export the map as one.")
        yield database


def _is_stored(database: sqlite3.Connection, table: str) -> bool:
    """Views and virtual tables have no pages of their own."""
    query = "SELECT 1 FROM upload.sqlite_master WHERE name = ? COLLATE NOCASE AND type = 'table' AND rootpage > 0"
    return database.execute(query, [table]).fetchone() is not None


def _copy(database: sqlite3.Connection, table: str) -> None:
    """Names, types and rows, without defaults, checks or computed columns."""
    columns = database.execute("SELECT name, type, pk FROM pragma_table_info(?, 'upload')", [table]).fetchall()
    keys = [name for name, _, is_key in columns if is_key]
    definitions = []
    for name, declared_type, _ in columns:
        definition = _quoted(name)
        if _PLAIN_TYPE.fullmatch(declared_type):
            definition += f" {declared_type}"
        if keys == [name]:
            definition += " PRIMARY KEY"
        definitions.append(definition)
    names = ", ".join(_quoted(name) for name, _, _ in columns)
    database.execute(f"CREATE TABLE main.{_quoted(table)} ({', '.join(definitions)})")
    database.execute(f"INSERT INTO main.{_quoted(table)} SELECT {names} FROM upload.{_quoted(table)}")


def _quoted(name: str) -> str:
    escaped = name.replace('"', '""')
    return f'"{escaped}"'
