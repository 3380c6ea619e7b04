"""The tariff as a scikit-learn estimator."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.errors import InputError
from pricing_core.estimators.base import RateRegressor
from pricing_core.estimators.effects import table_estimates
from pricing_core.estimators.options import Family, Options
from pricing_core.estimators.tables import make_tables
from pricing_core.models import Gam, Sample
from pricing_core.models.terms import Direction
from pricing_core.rating.settings import TariffSettings
from pricing_core.tariff import Arrays

if TYPE_CHECKING:
    import plotly.graph_objects as go


class TariffRegressor(RateRegressor):
    """A rate table: the effects of a `GAMRegressor`, cut into bins, groups of levels and zones.

    Each level gets the rate that keeps the GAM's total there, as in a study's joint method.

    Args:
        family: As for `GAMRegressor`, like all the parameters up to `shrink`.
        power: The p of the Tweedie family.
        dispersion: A φ to hold.
        terms: The columns to model. By default all, but for the `coordinates`.
        interactions: Pairs of those columns. Each gets a table of rectangles, unless one rectangle would do.
        monotone: For some numbers, `"increasing"` or `"decreasing"`. It binds the price, interactions included.
        coordinates: The columns of longitude and latitude, in degrees. They give the zones of `geography`.
        search: Whether to keep only the terms with clear evidence.
        shrink: Whether each term is shrunk towards no effect.
        alpha: The charge per level: larger gives fewer. By default it is chosen out of fold, as the simplest table
            within noise of the best.
        bins: A fixed number of levels for some terms, such as `{"age": 6}`.
        zones: The number of zones. By default it is chosen out of fold too.

    Attributes:
        tariff_ (Tariff): The tables. `tariff_.predict(X).premium` equals `predict(X)`. Under the gamma and Tweedie
            families the rate stands as the severity, at a frequency of one.
        alpha_ (float): The α that was used.
        gam_ (Gam): The smooth model behind the tables.
        base_rate_ (float): The prediction at every base level.
        dispersion_ (float): The φ behind the smoothing and the intervals.
        n_features_in_ (int): The number of columns of `X`.
        feature_names_in_ (numpy.ndarray): Their names, if `X` had any.

    Examples:
        >>> cells = pd.DataFrame({"age": [20, 30, 40, 50], "years": 50_000})
        >>> rate = [0.2, 0.1, 0.1, 0.1]
        >>> model = TariffRegressor(bins={"age": 2}).fit(cells[["age"]], rate, sample_weight=cells["years"])
        >>> model.effects()[["value", "relativity"]].round(1)
           value  relativity
        0  20–29         2.0
        1    30+         1.0
    """

    def __init__(
        self,
        family: Family = "poisson",
        *,
        power: float = 1.5,
        dispersion: float | None = None,
        terms: Sequence[str] | None = None,
        interactions: Sequence[tuple[str, str] | str] = (),
        monotone: Mapping[str, Direction] | None = None,
        coordinates: tuple[str, str] | None = None,
        search: bool = False,
        shrink: bool = True,
        alpha: float | None = None,
        bins: Mapping[str, int] | None = None,
        zones: int | None = None,
    ) -> None:
        self.family = family
        self.power = power
        self.dispersion = dispersion
        self.terms = terms
        self.interactions = interactions
        self.monotone = monotone
        self.coordinates = coordinates
        self.search = search
        self.shrink = shrink
        self.alpha = alpha
        self.bins = bins
        self.zones = zones

    def _complete(self, sample: Sample, gam: Gam, options: Options) -> None:
        keys = {"alpha": self.alpha, "bins": self.bins or {}, "zones": self.zones, "monotone": options.monotone or {}}
        settings = TariffSettings.parse(keys, type(self).__name__)
        if settings.zones and options.coordinates is None:
            raise InputError("`zones` needs `coordinates`. Name the columns of longitude and latitude.")
        tables = make_tables(sample, gam, settings, in_money=options.variance_power > 1)
        self.tariff_ = tables.tariff
        self.alpha_ = tables.alpha
        self.base_rate_ = tables.tariff.base_rate
        self._estimates = table_estimates(tables.glm)
        self._notes = (*gam.notes, *tables.warnings)

    def _rates(self, policies: pd.DataFrame) -> Floats:
        return self.tariff_.prediction(Arrays(policies)).premium

    def _figure(self, term: str, lines: pd.DataFrame) -> "go.Figure":
        from pricing_core.estimators.figures import table_figure

        return table_figure(term, lines)

    def _term_lines(self) -> pd.DataFrame:
        lines = super()._term_lines()
        levels = self._estimates["term"].value_counts()
        return lines.assign(levels=lines["term"].map(levels))
