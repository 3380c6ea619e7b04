"""One of a study's two components, frequency or severity, from its sample to its rates."""

from typing import TYPE_CHECKING, Any

from pricing_core.fitting import BinnedGlm, ComponentName, ModelSettings, Plan, PortfolioSample, SmoothModel
from pricing_core.rating import EditOutcome, JointTables, SeparateTables
from pricing_core.rating.joint import JointBinning
from pricing_core.rating.separate import SeparateBinning

if TYPE_CHECKING:
    from pricing_core.study.technical import TechnicalModels

_OF_THE_BINNING = frozenset({"alpha_scores", "best_alpha", "zone_scores", "best_zones", "bins"})


class Component(SmoothModel):
    """The frequency or the severity of a study: its `gam`, its `binning` and its `glm`.

    Examples:
        >>> from pricing_core import Study
        >>> frequency = Study.demo().models.frequency
        >>> frequency.terms
        ('fuel', 'driver_age', 'power', 'claim_free_years', 'geography', 'driver_age:power')
    """

    def __init__(self, name: ComponentName, models: "TechnicalModels", plain: PortfolioSample) -> None:
        spec = models.spec
        settings = spec.component_settings(name)
        if name == "frequency" and models.portfolio.is_claims_alone:
            settings = settings.changed(terms=(), candidates=None, force_in=())
        elif name == "frequency" and models.is_loss_cost:
            settings = _with_terms_of(spec.severity, settings)
        super().__init__(
            name,
            settings,
            plain,
            geography=spec.geography,
            year=spec.data.year,
            control_year=spec.version > 1,
            folds=models.splits,
        )
        self.spec = spec
        self._models = models

    @property
    def binning(self) -> JointBinning | SeparateBinning:
        """The zones and bins: those of the premium under the joint method, and otherwise this component's own."""
        tables = self._models.tables()
        if isinstance(tables, JointTables):
            return tables.binning
        separate = self._models.tables("separate")
        assert isinstance(separate, SeparateTables)
        return separate.binning(self.name)

    def __getattr__(self, name: str) -> Any:
        """The scores and the choices of `binning` can be read here too."""
        if name in _OF_THE_BINNING:
            return getattr(self.binning, name)
        return super().__getattribute__(name)

    @property
    def alpha(self) -> float:
        """The charge per bin, as set or else as tuned."""
        return self.binning.alpha

    @property
    def zones(self) -> int:
        """The number of zones, as set or else as tuned."""
        return self.binning.zones

    @property
    def plan(self) -> Plan:
        """The levels of each term, before any edit."""
        return self._models.tables().plan(self.name)

    @property
    def edit_outcomes(self) -> list[EditOutcome]:
        """What each edit of bins did to the plan."""
        return self._models.tables().edit_outcomes(self.name)

    @property
    def glm(self) -> BinnedGlm:
        """The rates on those levels, after the edits of bins."""
        return self._models.tables().glm(self.name)


def _with_terms_of(severity: ModelSettings, frequency: ModelSettings) -> ModelSettings:
    """A model of the loss per year also holds the terms that are named for severity."""
    named = (*(severity.terms or ()), *severity.force_in)
    if frequency.terms is not None:
        return frequency.changed(terms=(*frequency.terms, *named))
    return frequency.changed(
        force_in=(*frequency.force_in, *(term for term in named if term not in frequency.force_out))
    )
