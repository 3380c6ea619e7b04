from tariff_studio.display import show_tabs
from tariff_studio.preview import previewed
from tariff_studio.sections.bins.alpha import show_choosing_alpha, show_how_many_levels
from tariff_studio.sections.bins.by_hand import show_by_hand
from tariff_studio.sections.bins.headline import show_headline
from tariff_studio.sections.bins.panels import show_levels, show_numbers
from tariff_studio.sections.consequences import show_consequences
from tariff_studio.sections.edit_log import show_suspended
from tariff_studio.sections.method import title_with_method
from tariff_studio.sections.total import show_total_bins
from tariff_studio.state import current_study

study = current_study()

if study.perils:
    show_total_bins(study)
else:
    view = title_with_method("Bins", study)

    show_headline(view)
    show_consequences(previewed(study))
    tabs = {
        "Numbers": show_numbers,
        "Levels": show_levels,
        "Edit by hand": show_by_hand,
    }
    if view.frontier:
        tabs["How many levels"] = show_how_many_levels
    else:
        tabs["Choosing α"] = show_choosing_alpha
    show_tabs("bins", tabs, view)
    show_suspended(study)
