from tariff_studio.display import show_tabs
from tariff_studio.sections import compare
from tariff_studio.state import current_study, price_lists

study = current_study()

if pair := compare.choose_pair(price_lists(study), "Compare", "compare", ("Benchmark", "Competitor"), ("gam", "glm")):
    compare.headline(pair, study)
    tabs = {"Premiums": compare.premium_views, "By factor": compare.by_factor, "Effects": compare.effects}
    show_tabs("compare", tabs | {"Lift": compare.lift, "AIC and BIC": compare.fit}, pair, study)
