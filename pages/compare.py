from pricing_core.registry import GAM, GLM
from tariff_studio.display import show_tabs
from tariff_studio.sections.compare.criteria import show_criteria
from tariff_studio.sections.compare.effects import show_effects
from tariff_studio.sections.compare.headline import show_headline
from tariff_studio.sections.compare.lift import show_lift
from tariff_studio.sections.compare.pair import choose_pair
from tariff_studio.sections.compare.premiums import show_premiums, show_premiums_by_factor
from tariff_studio.sections.compare.tables import show_rates_and_loadings, show_tables, show_zones
from tariff_studio.state import current_study, price_lists

study = current_study()

if pair := choose_pair(price_lists(study), "Compare", "compare", ("Benchmark", "Competitor"), (GAM, GLM)):
    show_headline(pair, study)
    tabs = {
        "Premiums": show_premiums,
        "By factor": show_premiums_by_factor,
        "Tables": show_tables,
        "Zones": show_zones,
        "Rates and loadings": show_rates_and_loadings,
        "Effects": show_effects,
        "Lift": show_lift,
        "AIC and BIC": show_criteria,
    }
    show_tabs("compare", tabs, pair, study)
