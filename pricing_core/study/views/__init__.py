"""What pages and the report show of a study: its results, wired to the charts that draw them."""

from pricing_core.binning import ZONE_METHODS
from pricing_core.binning.zones import MOST_ZONES
from pricing_core.charts.live_maps import site_outlines
from pricing_core.charts.terms import glm_steps, term_views
from pricing_core.commercial.filters import LevelFilter, RangeFilter
from pricing_core.commercial.places import by_site
from pricing_core.commercial.rate_edits import override
from pricing_core.commercial.retention import Market, Point
from pricing_core.study.views.binning import BinningView, EditableTerm, zoned_components
from pricing_core.study.views.comparison import fit_table, lift_charts
from pricing_core.study.views.diagnostics import DiagnosticsView
from pricing_core.study.views.impact import ImpactView
from pricing_core.study.views.quote import Answer, PolicyOnFile, Quote, score_file
from pricing_core.study.views.smooths import SearchView, SmoothsView
from pricing_core.study.views.tariff import TariffView, coefficient_table, version_table
from pricing_core.study.views.territories import TerritoriesView
from pricing_core.study.views.units import loss_unit, price_unit

__all__ = [
    "MOST_ZONES",
    "ZONE_METHODS",
    "Answer",
    "BinningView",
    "DiagnosticsView",
    "EditableTerm",
    "ImpactView",
    "LevelFilter",
    "Market",
    "Point",
    "PolicyOnFile",
    "Quote",
    "RangeFilter",
    "SearchView",
    "SmoothsView",
    "TariffView",
    "TerritoriesView",
    "by_site",
    "coefficient_table",
    "fit_table",
    "glm_steps",
    "lift_charts",
    "loss_unit",
    "override",
    "price_unit",
    "score_file",
    "site_outlines",
    "term_views",
    "version_table",
    "zoned_components",
]
