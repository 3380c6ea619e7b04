"""One of a study's two components, frequency or severity, from its sample to its rates."""

from typing import TYPE_CHECKING

from pricing_core.fitting import BinnedGlm, ComponentName, Plan, PortfolioSample, SmoothModel
from pricing_core.rating import EditOutcome, SeparateTables
from pricing_core.rating.separate import SeparateBinning

if TYPE_CHECKING:
    from pricing_core.study.technical import TechnicalModels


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
        settings = getattr(spec, name)
        super().__init__(name, settings, plain, geography=spec.geography, year=spec.data.year, folds=models.held_out)
        self.spec = spec
        self._models = models

    @property
    def binning(self) -> SeparateBinning:
        """The zones and bins of this component alone, as the paper makes them."""
        tables = self._models.tables("separate")
        assert isinstance(tables, SeparateTables)
        return tables.binning(self.name)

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
