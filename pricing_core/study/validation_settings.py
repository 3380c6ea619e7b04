"""The `[validation]` section, with its record of the choices that a search made and the app wrote down."""

from pydantic import Field

from pricing_core.evaluation.folds import Scheme
from pricing_core.fitting import ComponentName
from pricing_core.settings import Settings


class Searched(Settings):
    """What searches chose for one component. A key that no search chose is left out.

    Attributes:
        terms: The chosen terms.
        candidates: Those that they were chosen among, unless that was every factor.
        alpha: The tuned α of the paper's method.
        zones: The tuned number of zones, likewise.
        rank: The chosen rank of the spatial smooth. Frequency's serves both components.
    """

    terms: tuple[str, ...] | None = None
    candidates: tuple[str, ...] | None = None
    alpha: float | None = None
    zones: int | None = None
    rank: int | None = None


class ValidationSettings(Settings):
    """The `[validation]` section. A fold chooses again each key that still has the value recorded in `searched`."""

    folds: int = Field(6, ge=2, le=20)
    scheme: Scheme = "auto"
    searched: dict[ComponentName, Searched] = {}

    @property
    def is_by_time(self) -> bool:
        """Whether a fold may learn from the earlier ones alone."""
        return self.scheme == "time"
