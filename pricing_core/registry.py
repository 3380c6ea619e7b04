"""Every model that a study can fit, compare and draw. A new model is one file that fits it, and one entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

from pricing_core.arrays import Floats
from pricing_core.challengers.bart import fit_bart
from pricing_core.challengers.boosting import fit_boosting, fit_direct
from pricing_core.challengers.features import ChallengerSettings, Features
from pricing_core.challengers.trees import fit_forest, fit_tree
from pricing_core.errors import InputError
from pricing_core.fitting import ComponentName, PortfolioSample, SmoothModel
from pricing_core.models.protocol import Regression
from pricing_core.phrases import listed
from pricing_core.rating import TableMethod

Learner = Callable[[PortfolioSample, Features, ChallengerSettings], Regression]
"""Fits a challenger to one component's sample."""
LossLearner = Callable[[PortfolioSample, Floats, Features, ChallengerSettings], Regression]
"""Fits a challenger of the loss per year to the frequency sample and each row's losses."""

GAM, GLM, TARIFF, BOOSTING, SURROGATE = "gam", "glm", "tariff", "gbm", "surrogate"
TREE, BART = "tree", "bart"
"""The models that some page or method is about."""


class FittedModels(Protocol):
    """What an entry may ask of a study in order to fit its model."""

    def component(self, name: ComponentName) -> SmoothModel: ...

    def tables(self, method: str | None = None) -> TableMethod: ...

    def challenger(self, learner: Learner, component: ComponentName) -> Regression: ...

    def loss_challenger(self, learner: LossLearner, component: ComponentName) -> Regression: ...

    def loss_cost_gam(self) -> Regression: ...

    def split_by_frequency(self, per_year: Callable[[], Regression], component: ComponentName) -> Regression: ...


Fit = Callable[[FittedModels, ComponentName], Regression]


@dataclass(frozen=True)
class ModelEntry:
    """One model.

    Attributes:
        name: As in a study file and on the command line.
        label: As on a page.
        colour: The same in every chart.
        kind: `smooth` for the GAM; `tables` for a model that is a tariff; `challenger` for one that learns each
            component; `loss` for one that learns the loss per year and does not split it; `edited` for the tariff
            as it is sold, which a study makes from its tables and its edits.
        fit: Gives the model of one component.
        reads: The sections of a study that can change the model, besides the data and the two components.
            One that reads `tariff` reads `challengers` too in full detail.
        needs_amounts: Whether it cannot serve a study of frequency only.
    """

    name: str
    label: str
    colour: str
    kind: Literal["smooth", "tables", "challenger", "loss", "edited"]
    fit: Fit | None = None
    reads: frozenset[str] = frozenset()
    needs_amounts: bool = False

    @property
    def is_quick(self) -> bool:
        """Whether it needs no machine learning, and so is there as soon as the study's own tariff is."""
        return self.kind == "edited" or "challengers" not in self.reads

    @property
    def has_claim_sizes(self) -> bool:
        """Whether its severity has a family, so that it gives a loss distribution."""
        return self.kind in {"smooth", "tables"}


def challenger(name: str, label: str, colour: str, learner: Learner) -> ModelEntry:
    """The entry of a model that learns frequency and severity from the challengers' features."""

    def fit(models: FittedModels, component: ComponentName) -> Regression:
        return models.challenger(learner, component)

    return ModelEntry(name, label, colour, "challenger", fit, frozenset({"challengers"}))


def loss_challenger(name: str, label: str, colour: str, learner: LossLearner, *, needs_amounts: bool) -> ModelEntry:
    """The entry of a model that learns the loss per year at once."""

    def fit(models: FittedModels, component: ComponentName) -> Regression:
        return models.loss_challenger(learner, component)

    return ModelEntry(name, label, colour, "loss", fit, frozenset({"challengers"}), needs_amounts)


def _gam(models: FittedModels, component: ComponentName) -> Regression:
    return models.component(component).gam


def _glm(models: FittedModels, component: ComponentName) -> Regression:
    return models.tables().glm(component)


def _surrogate(models: FittedModels, component: ComponentName) -> Regression:
    return models.tables("surrogate").glm(component)


def _tweedie(models: FittedModels, component: ComponentName) -> Regression:
    return models.split_by_frequency(models.loss_cost_gam, component)


_ENTRIES = (
    ModelEntry(GAM, "GAM", "#1f7fc4", "smooth", _gam),
    ModelEntry(GLM, "GLM", "#e69f00", "tables", _glm, frozenset({"tariff", "edits"})),
    challenger("tree", "Tree", "#a8922a", fit_tree),
    challenger("forest", "Forest", "#56b4e9", fit_forest),
    challenger(BOOSTING, "Boosting", "#009e73", fit_boosting),
    ModelEntry(
        SURROGATE, "Surrogate", "#cc79a7", "tables", _surrogate, frozenset({"challengers", "surrogate", "edits"})
    ),
    loss_challenger("direct", "Direct boosting", "#7a6ff0", fit_direct, needs_amounts=True),
    loss_challenger("bart", "BART", "#b0643c", fit_bart, needs_amounts=False),
    ModelEntry("tweedie", "Tweedie GAM", "#3f9c9c", "loss", _tweedie, needs_amounts=True),
    ModelEntry(TARIFF, "Tariff", "#d55e00", "edited"),
)
MODELS = {entry.name: entry for entry in _ENTRIES}


def technical_models(*, has_amounts: bool = True) -> list[ModelEntry]:
    """Every model but the edited tariff, less those that a study without amounts cannot fit."""
    entries = [entry for entry in MODELS.values() if entry.kind != "edited"]
    return [entry for entry in entries if has_amounts or not entry.needs_amounts]


def entries_of(name: str) -> list[ModelEntry]:
    """The entry of a model, or the two of `a+b`: the frequency of model a with the severity of model b.

    Raises:
        InputError: If there is no such model, or if the two cannot be joined.
    """
    parts = name.split("+")
    entries = [MODELS[part] for part in parts if part in MODELS]
    can_be_joined = len(parts) == 2 and all(entry.kind not in {"loss", "edited"} for entry in entries)
    if len(entries) < len(parts) or not (len(parts) == 1 or can_be_joined):
        raise InputError(
            f"There is no model `{name}`. Choose among {listed(MODELS, most=20)}, or join two as `gbm+glm`."
        )
    return entries


def model_label(name: str) -> str:
    """What pages call a model.

    Examples:
        >>> model_label("gbm+glm")
        'Boosting × GLM'
    """
    return " × ".join(entry.label for entry in entries_of(name))


def model_labels(*, has_amounts: bool = True) -> dict[str, str]:
    """The label of each of the `technical_models`, by name."""
    return {entry.name: entry.label for entry in technical_models(has_amounts=has_amounts)}


def gives_premium_only(name: str) -> bool:
    """Whether a model does not split its premium into frequency and severity."""
    return name in MODELS and MODELS[name].kind == "loss"
