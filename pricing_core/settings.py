"""The base of everything that is stored: immutable, validated, and strict about unknown keys."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from pricing_core.errors import InputError

_MOST_FAULTS_SHOWN = 5


class Settings(BaseModel):
    """A group of keys that cannot change once it is made."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, values: Mapping[str, Any], origin: str) -> Self:
        """Validate keys and values.

        Args:
            values: As a file or a caller gives them.
            origin: How a message refers to them.

        Raises:
            InputError: Naming each key that is unknown, missing or not allowed its value.
        """
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults = "; ".join(_describe(fault) for fault in error.errors()[:_MOST_FAULTS_SHOWN])
            raise InputError(f"{origin}: {faults}.") from None

    def changed(self, **changes: Any) -> Self:
        """A copy with some keys replaced.

        Raises:
            InputError: If a key is unknown or a value is not allowed.
        """
        current = {name: getattr(self, name) for name in type(self).model_fields}
        return self.parse(current | changes, "Settings")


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
    key = ".".join(str(name) for name in fault["loc"])
    if fault["type"] == "extra_forbidden":
        return f"`{key}` is not a known key"
    if fault["type"] == "missing":
        return f"`{key}` is required"
    message = fault["msg"].removeprefix("Value error, ")
    if not key:
        return message
    return f"`{key}`: {message[0].lower()}{message[1:]}"
