"""The sign-off sheet: what a reviewer would check before a tariff is sold. Each module gives one or two lines."""

from pricing_core.signoff.sheet import Exhibit, Line, Remedy, SignOff

__all__ = ["Exhibit", "Line", "Remedy", "SignOff"]
