"""The largest inputs that are accepted. Each is checked before the work that it guards."""

from pricing_core.errors import InputError

LIMITS = {
    "bytes": 4 * 2**30,
    "unpacked bytes": 8 * 2**30,
    "unpacked bytes per packed byte": 500,
    "rows": 30_000_000,
    "columns": 2_000,
    "cells on a sheet": 100_000_000,
    "levels": 100_000,
    "polygons": 200_000,
}
_SMALL_BYTES = 2**26


def enforce(kind: str, count: int, subject: str) -> None:
    """Refuse `subject` if it has more of `kind` than the limit."""
    limit = LIMITS[kind]
    if count > limit:
        raise InputError(f"{subject} has more than the limit of {limit:,} {kind}. Reduce it and try again.")


def enforce_unpacked(unpacked_bytes: int, packed_bytes: int, subject: str) -> None:
    """A small file may swell as it likes. No large table shrinks to a five-hundredth."""
    enforce("unpacked bytes", unpacked_bytes, subject)
    if unpacked_bytes > _SMALL_BYTES:
        enforce("unpacked bytes per packed byte", unpacked_bytes // packed_bytes, subject)
