from tariff_studio.display import show_tabs
from tariff_studio.sections import usage
from tariff_studio.state import current_study

study = current_study()
usage.title_with_settings(study)

if study.usage and (fitted := usage.run(study.usage)):
    usage.headline(fitted, study)
    tabs = {"The update": usage.the_update, "Selection": usage.selection, "Added value": usage.added_value}
    show_tabs("usage", tabs | {"Driver's card": usage.card}, fitted, study)
