"""The AIC and BIC of the GAM and the GLM, whichever pair is chosen."""

from pricing_core import Study
from pricing_core.study.views import PricePair, fit_table
from tariff_studio.display import note, show_table


def show_criteria(_: PricePair, study: Study) -> None:
    show_table(fit_table(study).round(1))
    note("In sample. Lower is better. The GLM's figures do not charge for choosing its cuts on the same data.")
