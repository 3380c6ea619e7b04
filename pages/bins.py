from tariff_studio.controls import title_with_model
from tariff_studio.display import show_tabs
from tariff_studio.sections import bins, edit_log
from tariff_studio.state import current_study

study = current_study()
part = title_with_model("Bins", study)

bins.headline(part)
tabs = {"Numbers": bins.numbers, "Levels": bins.levels, "Edit by hand": bins.by_hand, "Choosing α": bins.choosing_alpha}
show_tabs("bins", tabs, part, study)
edit_log.show_suspended(study)
