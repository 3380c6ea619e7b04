"""The shapefiles of a zip archive."""

from collections import Counter
from pathlib import PurePosixPath

from pricing_core.errors import InputError
from pricing_core.geography.projections import refuse_outside_references
from pricing_core.phrases import listed
from pricing_core.reading import Source, zipped
from pricing_core.reading.source import member, member_names

_NEEDED = (".shp", ".shx", ".dbf")
_OPTIONAL = (".prj", ".cpg")
_FILE_CODE = (9994).to_bytes(4, "big")
_VERSION = (1000).to_bytes(4, "little")


def is_shapefile_part(data: bytes) -> bool:
    """Whether these are the bytes of a .shp or a .shx file."""
    return data.startswith(_FILE_CODE) and data[28:32] == _VERSION


def layers(archive: Source) -> list[str]:
    """Each shapefile's name, with its folder where another has the same name."""
    return list(_shapefiles(archive))


def only_layer(archive: Source, layer: str) -> bytes:
    """A new archive that holds the known parts of one shapefile under fixed names, and nothing else."""
    chosen = _shapefiles(archive)[layer]
    names = _parts_of(chosen, member_names(archive))
    _refuse_missing_parts(archive, set(names))
    parts = {suffix: member(archive, name) for suffix, name in names.items()}
    for suffix in (".shp", ".shx"):
        if not is_shapefile_part(parts[suffix]):
            raise InputError(f"{archive.name}: `{names[suffix]}` is no part of a shapefile. Export the map again.")
    refuse_outside_references(parts.get(".prj"), archive.name)
    return zipped({f"map{suffix}": data for suffix, data in parts.items()})


def _path(name: str) -> PurePosixPath:
    """Some Windows programs write their own separator into an archive."""
    return PurePosixPath(name.replace("\\", "/"))


def _shapefiles(archive: Source) -> dict[str, PurePosixPath]:
    """The path of each .shp file, by the name of its layer."""
    paths = [_path(name) for name in member_names(archive)]
    _refuse_missing_parts(archive, {path.suffix.lower() for path in paths})
    shapefiles = [path for path in paths if path.suffix.lower() == ".shp"]
    namesakes = Counter(path.stem for path in shapefiles)
    by_layer = {}
    for path in shapefiles:
        layer = path.stem if namesakes[path.stem] == 1 else str(path.with_suffix(""))
        if layer in by_layer:
            raise InputError(f"{archive.name} holds `{path}` twice. Zip the shapefile again.")
        by_layer[layer] = path
    return by_layer


def _parts_of(shapefile: PurePosixPath, names: list[str]) -> dict[str, str]:
    """The members beside a .shp file that share its name, by suffix. Letter case decides only between rivals."""
    parts: dict[str, str] = {}
    for name in names:
        path = _path(name)
        suffix = path.suffix.lower()
        is_beside = path.parent == shapefile.parent and path.stem.lower() == shapefile.stem.lower()
        is_best = suffix not in parts or path.stem == shapefile.stem
        if is_beside and is_best and suffix in _NEEDED + _OPTIONAL:
            parts[suffix] = name
    return parts


def _refuse_missing_parts(archive: Source, suffixes: set[str]) -> None:
    missing = sorted(set(_NEEDED) - suffixes)
    if missing:
        raise InputError(f"{archive.name} lacks a {listed(missing)} file. Zip all the files of the shapefile.")
