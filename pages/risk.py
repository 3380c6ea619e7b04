from tariff_studio.display import show_tabs
from tariff_studio.sections.risk.backtest import show_backtest
from tariff_studio.sections.risk.bayesian import show_bayesian_tariff
from tariff_studio.sections.risk.capital import show_capital
from tariff_studio.sections.risk.distribution import show_distribution
from tariff_studio.sections.risk.headline import show_headline, title_with_level
from tariff_studio.sections.risk.large_losses import show_large_losses
from tariff_studio.sections.risk.layers import show_layers
from tariff_studio.sections.risk.loading import show_risk_loading
from tariff_studio.sections.risk.perils import show_by_peril
from tariff_studio.state import current_study

study = current_study()
title_with_level()

show_headline(study)
tabs = {
    "Distribution": show_distribution,
    "Layers": show_layers,
    "Large losses": show_large_losses,
    "Capital": show_capital,
    "Risk loading": show_risk_loading,
    "Bayesian": show_bayesian_tariff,
    "Back-test": show_backtest,
}
if study.perils:
    tabs = {"By peril": show_by_peril, **tabs}
show_tabs("risk", tabs, study)
