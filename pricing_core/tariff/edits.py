"""Hand edits, kept in order with their reasons. Edits of bins change the GLM; edits of rates come after it."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from pricing_core.fitting import ComponentName
from pricing_core.models.terms import Direction
from pricing_core.phrases import listed, plain_number
from pricing_core.settings import Settings


class _Edit(Settings):
    reason: str = ""


class SetCuts(_Edit):
    """Fix a number's cuts, which also locks it against α."""

    kind: Literal["cuts"] = "cuts"
    model: ComponentName = "frequency"
    factor: str
    cuts: tuple[float, ...] = Field(max_length=100)

    def __str__(self) -> str:
        cuts = listed(map(plain_number, self.cuts), most=20, quote="")
        return (
            f"Cut `{self.factor}` at {cuts} ({self.model})" if cuts else f"One bin for `{self.factor}` ({self.model})"
        )


class MergeLevels(_Edit):
    """`levels` are values of a categorical factor, or the names of zones."""

    kind: Literal["merge"] = "merge"
    model: ComponentName = "frequency"
    factor: str
    levels: tuple[str, ...] = Field(min_length=2)

    def __str__(self) -> str:
        return f"Merge {listed(self.levels)} of `{self.factor}` ({self.model})"


class MoveArea(_Edit):
    kind: Literal["move"] = "move"
    model: ComponentName = "frequency"
    area: str
    zone: PositiveInt
    zones: PositiveInt | None = None
    """How many zones there were. With another number the edit is suspended, since `zone` would mean another one."""

    def __str__(self) -> str:
        return f"Move area `{self.area}` to zone {self.zone} ({self.model})"


class Monotone(_Edit):
    kind: Literal["monotone"] = "monotone"
    model: ComponentName = "frequency"
    factor: str
    direction: Direction

    def __str__(self) -> str:
        return f"Keep `{self.factor}` {self.direction} ({self.model})"


class Hold(_Edit):
    """Give a factor's premium relativities, by `cuts` or by `levels`, and refit the other factors around them."""

    kind: Literal["hold"] = "hold"
    factor: str
    cuts: tuple[float, ...] | None = None
    levels: tuple[str, ...] | None = None
    relativities: tuple[PositiveFloat, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _has_a_value_per_level(self) -> Self:
        if (self.cuts is None) == (self.levels is None):
            raise ValueError("give either `cuts` or `levels`")
        if len(self.relativities) != (len(self.levels or ()) if self.cuts is None else len(self.cuts) + 1):
            raise ValueError("give one relativity for each level, or one more than there are cuts")
        return self

    def __str__(self) -> str:
        return f"Hold `{self.factor}` at {listed((f'{value:g}' for value in self.relativities), quote='')}"


class Override(_Edit):
    kind: Literal["override"] = "override"
    factor: str
    level: str
    relativity: PositiveFloat
    fingerprint: str | None = None
    """Of what the level and the base level held. If that changes, the edit is suspended."""

    def __str__(self) -> str:
        return f"Set `{self.factor}` `{self.level}` to {self.relativity:g}"


class Limit(_Edit):
    """A floor and a cap on the relativities of one factor, or of all."""

    kind: Literal["limit"] = "limit"
    factor: str | None = None
    floor: PositiveFloat | None = None
    cap: PositiveFloat | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if not (self.floor or self.cap) or (self.floor and self.cap and self.floor > self.cap):
            raise ValueError("give a `floor`, a `cap`, or both with the floor below the cap")
        return self

    def __str__(self) -> str:
        bounds = [f"{name} {value:g}" for name, value in [("floor", self.floor), ("cap", self.cap)] if value]
        return f"Limit {_scope(self.factor)}: {', '.join(bounds)}"


class Round(_Edit):
    kind: Literal["round"] = "round"
    factor: str | None = None
    step: PositiveFloat = 0.01

    def __str__(self) -> str:
        return f"Round {_scope(self.factor)} to {self.step:g}"


class Rebase(_Edit):
    """Make another level the base. No price changes."""

    kind: Literal["rebase"] = "rebase"
    factor: str
    level: str

    def __str__(self) -> str:
        return f"Make `{self.level}` the base of `{self.factor}`"


class Rebalance(_Edit):
    """Scale the base rate so that the portfolio's premium before loadings is `total`, by default the technical one."""

    kind: Literal["rebalance"] = "rebalance"
    total: PositiveFloat | None = None

    def __str__(self) -> str:
        return f"Rebalance to {self.total:,.0f}" if self.total else "Rebalance to the technical total"


BinEdit = SetCuts | MergeLevels | MoveArea | Monotone | Hold
RateEdit = Override | Limit | Round | Rebase | Rebalance
Edit = Annotated[BinEdit | RateEdit, Field(discriminator="kind")]


class SuspendedError(Exception):
    """An edit no longer fits the bins. It stays in the log, and the user is told."""


def _scope(factor: str | None) -> str:
    return f"`{factor}`" if factor else "every factor"
