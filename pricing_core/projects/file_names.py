"""What is saved calls each of its files by a plain name, and so can point at no other file, address or database."""

import re

from pricing_core.datasets import BUILTIN_ORIGINS
from pricing_core.errors import InputError
from pricing_core.phrases import listed
from pricing_core.reading import Source
from pricing_core.study import Spec, Study

MANIFEST_FILE = "project.json"
STUDY_FILE = "study.toml"

_QUERY_RESULT = "query.parquet"


def plain_name(name: str) -> str:
    """A file's name without any folder or drive, and never one that a project reserves.

    Examples:
        >>> plain_name("../exports/policies.csv"), plain_name("study.toml")
        ('policies.csv', 'data-study.toml')
    """
    name = re.split(r"[/\\]", name)[-1]
    name = re.sub(r"[:\x00-\x1f]", "_", name)
    name = name.lstrip(". ") or "data"
    return f"data-{name}" if name in (MANIFEST_FILE, STUDY_FILE) else name


def refuse_outside_sources(spec: Spec, saved_in: str) -> None:
    """Raise an `InputError` that blames `saved_in` unless the spec reads only plain names and built-in data."""
    outside = _outside_origins(spec)
    if outside:
        raise InputError(f"{saved_in} names a path, URL or query ({listed(outside)}). It may name only its own files.")


def self_contained(study: Study) -> Study:
    """The same study, with a plain name for each file that it read from a path or a query."""
    outside = _outside_origins(study.spec)
    if not outside:
        return study
    spec = study.spec
    files = dict(study.files)
    for origin in outside:
        is_query = origin.startswith("query:")
        name = _QUERY_RESULT if is_query else plain_name(origin)
        while name in spec.origins:
            name = f"other-{name}"
        spec = _with_origin_renamed(spec, origin, name)
        if origin in files:
            files[name] = Source(name, files.pop(origin).data)
    return Study(spec, files)


def _outside_origins(spec: Spec) -> list[str]:
    return [origin for origin in spec.origins if origin != plain_name(origin) and origin not in BUILTIN_ORIGINS]


def _with_origin_renamed(spec: Spec, origin: str, name: str) -> Spec:
    if spec.data.origin == origin:
        spec = spec.with_settings("data", file=name, query=None)
    if spec.claims and spec.claims.origin == origin:
        spec = spec.with_settings("claims", file=name, query=None)
    if spec.geography.shapes == origin:
        spec = spec.with_settings("geography", shapes=name)
    return spec
