from functools import partial

from pricing_core.study.views import whole_of
from tariff_studio.display import show_tabs
from tariff_studio.sections.total import show_usage_of_perils
from tariff_studio.sections.usage.added_value import show_added_value
from tariff_studio.sections.usage.card import show_card
from tariff_studio.sections.usage.headline import show_headline
from tariff_studio.sections.usage.selection import selected_update, show_selection
from tariff_studio.sections.usage.settings import title_with_settings
from tariff_studio.sections.usage.update import show_update
from tariff_studio.state import current_study

study = current_study()

if whole_of(study).perils:
    show_usage_of_perils(whole_of(study))
else:
    title_with_settings(study)

    usage = study.usage
    fitted = selected_update(usage) if usage else None
    if usage and fitted:
        show_headline(usage, fitted)
        tabs = {
            "The update": partial(show_update, fitted, study.portfolio),
            "Selection": partial(show_selection, usage),
            "Added value": partial(show_added_value, fitted),
            "Driver's card": partial(show_card, fitted, study.portfolio),
        }
        show_tabs("usage", tabs)
