"""What pages and the report show of a study: its results, wired to the charts that draw them."""

from pricing_core.binning import ZONE_METHODS
from pricing_core.binning.zones import MOST_ZONES
from pricing_core.charts.live_maps import site_outlines
from pricing_core.charts.terms import glm_steps, term_views
from pricing_core.commercial.filters import LevelFilter, RangeFilter
from pricing_core.commercial.places import by_site
from pricing_core.commercial.rate_edits import override
from pricing_core.commercial.retention import Market, Point
from pricing_core.study.column_choices import (
    spec_with_analysis_only,
    spec_with_kind,
    spec_with_put_back,
    spec_with_range,
)
from pricing_core.study.views.binning import BinningView, EditableTerm, zoned_components
from pricing_core.study.views.challenge import (
    USUAL_CHALLENGERS,
    Challenge,
    PricePair,
    can_join_models,
    challenger_labels,
    fold_schemes,
    needs_machine_learning,
    orderable_factors,
    premiums_out_of_fold,
)
from pricing_core.study.views.comparison import fit_table, lift_charts
from pricing_core.study.views.consequences import StripFigure, consequence_figures
from pricing_core.study.views.diagnostics import DiagnosticsView
from pricing_core.study.views.experience import (
    history_view,
    loss_per_mille,
    peril_experience,
    peril_experience_chart,
    unmatched_totals,
)
from pricing_core.study.views.explanations import Explanation
from pricing_core.study.views.file_roles import roles_of_files, with_shapefiles_zipped
from pricing_core.study.views.impact import CapSettings, ImpactView
from pricing_core.study.views.methods import method_of, spec_with_method
from pricing_core.study.views.options import options_in_force, spec_with_options
from pricing_core.study.views.overview import Overview, overview_of, place_map, premium_by_peril_chart
from pricing_core.study.views.peril_choice import (
    edit_positions,
    peril_overrides,
    perils_on_offer,
    spec_with_change,
    spec_without_overrides,
    versions_for,
    whole_of,
)
from pricing_core.study.views.peril_choices import (
    MOST_PERILS,
    PerilKeys,
    peril_sections,
    pooled_perils,
    with_every_cause,
)
from pricing_core.study.views.perils import PerilsView, flat_rate_sentence
from pricing_core.study.views.portfolio import (
    claim_size_view,
    has_gaps_to_impute,
    imputation_score_table,
    observed_maps,
    one_way_charts,
    size_chart,
)
from pricing_core.study.views.quote import Answer, PolicyOnFile, Quote, score_file
from pricing_core.study.views.raw_inputs import Cell, RawInput
from pricing_core.study.views.segment import (
    SegmentOffer,
    SegmentView,
    level_choices,
    level_condition,
    range_condition,
    segment_edit_texts,
)
from pricing_core.study.views.shaping import ShapingView
from pricing_core.study.views.side_by_side import SideBySide
from pricing_core.study.views.smooths import SearchView, SmoothsView
from pricing_core.study.views.surrogate import LAMBDAS, TUNED_LAMBDAS, SurrogateStudy
from pricing_core.study.views.tariff import TariffView, coefficient_table, version_table
from pricing_core.study.views.territories import TerritoriesView
from pricing_core.study.views.units import base_rate_label, component_labels, has_claim_counts, loss_unit, price_unit
from pricing_core.study.views.uploads import Upload, sheets_of
from pricing_core.study.views.zone_moves import AreaSelection, ZoneMove

__all__ = [
    "LAMBDAS",
    "MOST_PERILS",
    "MOST_ZONES",
    "TUNED_LAMBDAS",
    "USUAL_CHALLENGERS",
    "ZONE_METHODS",
    "Answer",
    "AreaSelection",
    "BinningView",
    "CapSettings",
    "Cell",
    "Challenge",
    "DiagnosticsView",
    "EditableTerm",
    "Explanation",
    "ImpactView",
    "LevelFilter",
    "Market",
    "Overview",
    "PerilKeys",
    "PerilsView",
    "Point",
    "PolicyOnFile",
    "PricePair",
    "Quote",
    "RangeFilter",
    "RawInput",
    "SearchView",
    "SegmentOffer",
    "SegmentView",
    "ShapingView",
    "SideBySide",
    "SmoothsView",
    "StripFigure",
    "SurrogateStudy",
    "TariffView",
    "TerritoriesView",
    "Upload",
    "ZoneMove",
    "base_rate_label",
    "by_site",
    "can_join_models",
    "challenger_labels",
    "claim_size_view",
    "coefficient_table",
    "component_labels",
    "consequence_figures",
    "edit_positions",
    "fit_table",
    "flat_rate_sentence",
    "fold_schemes",
    "glm_steps",
    "has_claim_counts",
    "has_gaps_to_impute",
    "history_view",
    "imputation_score_table",
    "level_choices",
    "level_condition",
    "lift_charts",
    "loss_per_mille",
    "loss_unit",
    "method_of",
    "needs_machine_learning",
    "observed_maps",
    "one_way_charts",
    "options_in_force",
    "orderable_factors",
    "override",
    "overview_of",
    "peril_experience",
    "peril_experience_chart",
    "peril_overrides",
    "peril_sections",
    "perils_on_offer",
    "place_map",
    "pooled_perils",
    "premium_by_peril_chart",
    "premiums_out_of_fold",
    "price_unit",
    "range_condition",
    "roles_of_files",
    "score_file",
    "segment_edit_texts",
    "sheets_of",
    "site_outlines",
    "size_chart",
    "spec_with_analysis_only",
    "spec_with_change",
    "spec_with_kind",
    "spec_with_method",
    "spec_with_options",
    "spec_with_put_back",
    "spec_with_range",
    "spec_without_overrides",
    "term_views",
    "unmatched_totals",
    "version_table",
    "versions_for",
    "whole_of",
    "with_every_cause",
    "with_shapefiles_zipped",
    "zoned_components",
]
