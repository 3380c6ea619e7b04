from tariff_studio.controls import title_with_model
from tariff_studio.display import show_tabs
from tariff_studio.sections import smooths
from tariff_studio.state import current_study

study = current_study()
part = title_with_model("Smooths", study)

smooths.headline(part)
tabs = {"Effects": smooths.effects, "Model": smooths.model, "Search": smooths.search, "Diagnostics": smooths.misses}
show_tabs("smooths", tabs, part, study)
