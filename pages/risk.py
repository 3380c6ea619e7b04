from tariff_studio.display import show_tabs
from tariff_studio.sections import bayes, risk
from tariff_studio.state import current_study

study = current_study()
risk.title_with_level()

risk.headline(study)
tabs = {
    "Distribution": risk.distribution,
    "Layers": risk.layers,
    "Large losses": risk.large_losses,
    "Capital": risk.capital,
}
show_tabs(
    "risk",
    tabs | {"Risk loading": risk.principles, "Bayesian": bayes.bayesian_tariff, "Back-test": risk.backtest},
    study,
)
