"""The base of everything that is stored: immutable, validated, and strict about unknown keys."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from pricing_core.errors import InputError


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, values: Mapping[str, Any], origin: str) -> Self:
        """Validate `values`, naming `origin` and each bad key if that fails."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults = "; ".join(_describe(fault) for fault in error.errors()[:5])
            raise InputError(f"{origin}: {faults}.") from None

    def changed(self, **changes: Any) -> Self:
        """A validated copy with some keys replaced."""
        return self.parse({name: getattr(self, name) for name in type(self).model_fields} | changes, "Settings")


def check_version(values: Any, newest: int, origin: str) -> None:
    """Refuse a saved file that a later release wrote."""
    if not isinstance(values, Mapping):
        raise InputError(f"{origin} is damaged: it does not hold the expected keys.")
    version = values.get("version", 1)
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"{origin} has format version {version}, and this release reads up to version {newest}. "
            "Upgrade Tariff Studio to open it."
        )


def _describe(fault: Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        return f"`{key}` is not a known key"
    if fault["type"] == "missing":
        return f"`{key}` is required"
    message = fault["msg"].removeprefix("Value error, ")
    return f"`{key}`: {message[0].lower()}{message[1:]}" if key else message
