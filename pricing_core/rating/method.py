"""What every way of making rate tables is given, and what it must answer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

from pricing_core.cache import remember
from pricing_core.challengers.boosting import Boosting
from pricing_core.errors import InputError
from pricing_core.fitting import BinnedGlm, ComponentName, Plan, PortfolioSample, SmoothModel, fit_binned
from pricing_core.phrases import counted
from pricing_core.portfolio import Portfolio
from pricing_core.rating.bin_edits import edit_plan
from pricing_core.rating.settings import TariffSettings
from pricing_core.rating.surrogate_groups import SurrogateSettings
from pricing_core.tariff.edits import BinEdit, Edit, SuspendedError

_CLAIMS_PER_PARAMETER = 10


class RatingSpec(Protocol):
    """The sections of a study that tables depend on, besides the components' own."""

    @property
    def edits(self) -> Sequence[Edit]: ...

    @property
    def surrogate(self) -> SurrogateSettings: ...

    @property
    def joint_settings(self) -> TariffSettings: ...


class RatingInputs(Protocol):
    """The fitted models of one portfolio. None is fitted until a method asks for it."""

    @property
    def spec(self) -> RatingSpec: ...

    @property
    def portfolio(self) -> Portfolio: ...

    @property
    def components(self) -> Mapping[ComponentName, SmoothModel]: ...

    def component(self, name: ComponentName) -> SmoothModel: ...

    def boosting(self, name: ComponentName) -> tuple[PortfolioSample, Boosting]:
        """A component's boosting, with the sample that it learned from."""


@dataclass(frozen=True)
class EditOutcome:
    """What the edit at `position` of the spec did to a plan, or why it is `suspended`."""

    position: int
    before: Plan
    after: Plan
    suspended: str | None = None


class TableMethod(ABC):
    """A way to make rate tables. It must give `plan`; by default the rates are a GLM's, fitted to the claims."""

    label: ClassVar[str]
    """What the app and the report call the method."""

    def __init__(self, inputs: RatingInputs) -> None:
        self.inputs = inputs

    @abstractmethod
    def plan(self, component: ComponentName) -> Plan:
        """The levels of each term, before any edit."""

    def description(self, component: ComponentName) -> str:
        """How a component's rates were made, in a sentence or two for the report."""
        return f"{self.label}. A GLM on those levels gives the relativities."

    def fit(self, component: ComponentName, plan: Plan) -> BinnedGlm:
        """A component's rates on the levels of `plan`."""
        return remember(fit_binned, self.inputs.component(component).sample, plan)

    def glm(self, component: ComponentName) -> BinnedGlm:
        """A component's rates on the method's own levels, after the edits of bins."""
        return self.fit(component, self.edited_plan(component))

    def edited_plan(self, component: ComponentName) -> Plan:
        """The levels after the last edit of bins."""
        outcomes = self.edit_outcomes(component)
        return outcomes[-1].after if outcomes else self.plan(component)

    def edited_component(self, component: ComponentName) -> ComponentName | None:
        """Whose edits of bins shape a component's plan: its own, or with None all of them."""
        return component

    def edit_outcomes(self, component: ComponentName) -> list[EditOutcome]:
        """Apply the edits of bins that concern a component, in order."""
        plan = self.plan(component)
        edited_component = self.edited_component(component)
        outcomes = []
        for position, edit in enumerate(self.inputs.spec.edits):
            if not isinstance(edit, BinEdit) or (edited_component and getattr(edit, "model", component) != component):
                continue
            try:
                edited = edit_plan(plan, edit, edited_component, self.inputs.portfolio)
            except (SuspendedError, InputError) as cause:
                outcomes.append(EditOutcome(position, before=plan, after=plan, suspended=str(cause).rstrip(".")))
            else:
                outcomes.append(EditOutcome(position, before=plan, after=edited))
                plan = edited
        return outcomes

    def warnings(self, component: ComponentName) -> list[str]:
        """What a reader of a component's rates should know."""
        glm = self.glm(component)
        warnings = list(glm.notes)
        claims = self.inputs.component(component).sample.response.claims.sum()
        if claims < _CLAIMS_PER_PARAMETER * glm.parameters:
            warnings.append(
                f"{counted(claims, 'claim')} are too few for {glm.parameters:.0f} parameters. "
                "Use fewer terms or fewer bins."
            )
        return warnings
