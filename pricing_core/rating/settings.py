"""The `[tariff]` section of a study."""

from pydantic import field_validator

from pricing_core.phrases import listed
from pricing_core.settings import Settings


class TariffSettings(Settings):
    """How the rate tables are made. `method` is a name in `TABLE_METHODS`."""

    method: str = "separate"

    @field_validator("method")
    @classmethod
    def _is_registered(cls, method: str) -> str:
        from pricing_core.rating import TABLE_METHODS  # the methods themselves read these settings

        if method not in TABLE_METHODS:
            raise ValueError(f"choose among {listed(TABLE_METHODS)}")
        return method
