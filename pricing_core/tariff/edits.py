"""Hand edits, kept in order with their reasons. Edits of bins change the GLM; edits of rates come after it."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from pricing_core.fitting import ComponentName
from pricing_core.models.terms import Direction
from pricing_core.phrases import listed, plain_number
from pricing_core.settings import Settings
from pricing_core.tariff.conditions import Condition


class _Edit(Settings):
    """Every edit may give its `reason`, for the log, and the one `peril` that it is for.

    As a string, it is its line in the log.
    """

    reason: str = ""
    peril: str | None = None

    def described(self, *, with_component: bool) -> str:
        """Its line in the log. An edit of bins has a component only where each has bins of its own."""
        component = getattr(self, "model", None)
        return f"{self} ({component})" if with_component and component else str(self)


class SetCuts(_Edit):
    """Fix a number's cuts, which also locks it against α.

    Attributes:
        model: The component whose bins are cut.
        factor: The number.
        cuts: Where each bin but the first begins. With none, the factor has one bin.

    Examples:
        >>> print(SetCuts(factor="age", cuts=[25, 60]))
        Cut `age` at 25 and 60
    """

    kind: Literal["cuts"] = "cuts"
    model: ComponentName = "frequency"
    factor: str
    cuts: tuple[float, ...] = Field(max_length=100)

    def __str__(self) -> str:
        if not self.cuts:
            return f"One bin for `{self.factor}`"
        cuts = listed(map(plain_number, self.cuts), most=20, quote="")
        return f"Cut `{self.factor}` at {cuts}"


class MergeLevels(_Edit):
    """Give some levels one rate.

    Attributes:
        model: The component whose levels are merged.
        factor: A categorical factor, or `geography`.
        levels: Values of the factor, or the names of zones.
    """

    kind: Literal["merge"] = "merge"
    model: ComponentName = "frequency"
    factor: str
    levels: tuple[str, ...] = Field(min_length=2)

    def __str__(self) -> str:
        return f"Merge {listed(self.levels)} of `{self.factor}`"


class MoveArea(_Edit):
    """Put one area, or several, in another zone.

    Attributes:
        model: The component whose zones change.
        area: The area's code, or a list of codes.
        zone: The zone's number, from 1.
        zones: How many zones there were. With another number the edit is suspended, since `zone` would mean another.

    Examples:
        >>> print(MoveArea(area=["1000", "1030", "1040", "1050"], zone=5))
        Move 4 areas (`1000`, `1030`, `1040` and 1 more) to zone 5
    """

    kind: Literal["move"] = "move"
    model: ComponentName = "frequency"
    area: str | tuple[str, ...]
    zone: PositiveInt
    zones: PositiveInt | None = None

    @model_validator(mode="after")
    def _names_an_area(self) -> Self:
        if not self.areas:
            raise ValueError("give at least one area")
        return self

    @property
    def areas(self) -> tuple[str, ...]:
        """The codes, whether `area` is one or a list."""
        return (self.area,) if isinstance(self.area, str) else self.area

    def __str__(self) -> str:
        codes = listed(self.areas, most=3)
        areas = f"area {codes}" if len(self.areas) == 1 else f"{len(self.areas):,} areas ({codes})"
        return f"Move {areas} to zone {self.zone}"


class Monotone(_Edit):
    """Keep a factor's relativities in order.

    Attributes:
        model: The component that is constrained.
        factor: A number, or a factor with ordered levels.
        direction: `increasing` or `decreasing`.
    """

    kind: Literal["monotone"] = "monotone"
    model: ComponentName = "frequency"
    factor: str
    direction: Direction

    def __str__(self) -> str:
        return f"Keep `{self.factor}` {self.direction}"


class Hold(_Edit):
    """Give a factor's premium relativities, and refit the other factors around them.

    Attributes:
        factor: The factor that is held.
        cuts: For a number, where each bin but the first begins.
        levels: For any other factor, its levels.
        relativities: One for each bin or level.
    """

    kind: Literal["hold"] = "hold"
    factor: str
    cuts: tuple[float, ...] | None = None
    levels: tuple[str, ...] | None = None
    relativities: tuple[PositiveFloat, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _has_a_value_per_level(self) -> Self:
        if (self.cuts is None) == (self.levels is None):
            raise ValueError("give either `cuts` or `levels`")
        level_count = len(self.levels or ()) if self.cuts is None else len(self.cuts) + 1
        if len(self.relativities) != level_count:
            raise ValueError("give one relativity for each level, or one more than there are cuts")
        return self

    def __str__(self) -> str:
        relativities = listed([f"{value:g}" for value in self.relativities], quote="")
        return f"Hold `{self.factor}` at {relativities}"


class Override(_Edit):
    """Select one level's relativity by hand.

    Attributes:
        factor: The table's term.
        level: The level's label, or a value that it holds.
        relativity: Against the base level.
        fingerprint: Of what the level and the base level held. If that changes, the edit is suspended.
    """

    kind: Literal["override"] = "override"
    factor: str
    level: str
    relativity: PositiveFloat
    fingerprint: str | None = None

    def __str__(self) -> str:
        return f"Set `{self.factor}` `{self.level}` to {self.relativity:g}"


class Limit(_Edit):
    """Keep the selected relativities within bounds.

    Attributes:
        factor: The table's term, or None for every table.
        floor: The lowest relativity, if any.
        cap: The highest, if any.
    """

    kind: Literal["limit"] = "limit"
    factor: str | None = None
    floor: PositiveFloat | None = None
    cap: PositiveFloat | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        bounds = [bound for bound in (self.floor, self.cap) if bound is not None]
        if not bounds or bounds != sorted(bounds):
            raise ValueError("give a `floor`, a `cap`, or both with the floor below the cap")
        return self

    def __str__(self) -> str:
        bounds = {"floor": self.floor, "cap": self.cap}
        given = [f"{name} {bound:g}" for name, bound in bounds.items() if bound]
        return f"Limit {_scope(self.factor)}: {', '.join(given)}"


class Round(_Edit):
    """Round the selected relativities, though never to zero.

    Attributes:
        factor: The table's term, or None for every table.
        step: Each relativity becomes a multiple of this.
    """

    kind: Literal["round"] = "round"
    factor: str | None = None
    step: PositiveFloat = 0.01

    def __str__(self) -> str:
        return f"Round {_scope(self.factor)} to {self.step:g}"


class Rebase(_Edit):
    """Make another level the base. No price changes.

    Attributes:
        factor: The table's term.
        level: The level's label, or a value that it holds.
    """

    kind: Literal["rebase"] = "rebase"
    factor: str
    level: str

    def __str__(self) -> str:
        return f"Make `{self.level}` the base of `{self.factor}`"


class Rebalance(_Edit):
    """Scale the base rate.

    Attributes:
        total: What the portfolio's premium before loadings becomes. By default it is the technical premium.
    """

    kind: Literal["rebalance"] = "rebalance"
    total: PositiveFloat | None = None

    def __str__(self) -> str:
        return f"Rebalance to {self.total:,.0f}" if self.total else "Rebalance to the technical total"


class AdjustSegment(_Edit):
    """Give a segment a discount or a surcharge, in the rate table of its one or two factors.

    Attributes:
        conditions: What a policy must meet, all of them.
        change: In the segment's rates, as a share. It is negative for a discount.
        hold_total: Whether all other rates move by one factor, so that the total before loadings stays.
    """

    kind: Literal["segment"] = "segment"
    conditions: tuple[Condition, ...] = Field(min_length=1)
    change: float = Field(gt=-1)
    hold_total: bool = True

    @property
    def size_text(self) -> str:
        """Such as `10% discount`."""
        return f"{100 * abs(self.change):g}% {'discount' if self.change < 0 else 'surcharge'}"

    def __str__(self) -> str:
        held = ", with the total held" if self.hold_total else ""
        return f"{self.size_text} for {'; '.join(map(str, self.conditions))}{held}"


BinEdit = SetCuts | MergeLevels | MoveArea | Monotone | Hold
"""Changes the levels, so that the rates are fitted again."""
RateEdit = Override | Limit | Round | Rebase | Rebalance | AdjustSegment
"""Changes the fitted rates."""
Edit = Annotated[BinEdit | RateEdit, Field(discriminator="kind")]


class SuspendedError(Exception):
    """An edit no longer fits the bins. It stays in the log, and the user is told."""


def _scope(factor: str | None) -> str:
    return f"`{factor}`" if factor else "every factor"
