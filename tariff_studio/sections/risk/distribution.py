"""The loss distribution of the GAM beside that of the tariff."""

from pricing_core import Study
from pricing_core.charts import high_quantiles, loss_density
from pricing_core.registry import GAM, model_label
from pricing_core.study import quantiles_side_by_side
from pricing_core.study.views import loss_unit
from tariff_studio.display import note, show_charts, show_table


def show_distribution(study: Study) -> None:
    level = study.spec.risk.level
    unit = loss_unit(study)
    labels = {name: model_label(name) for name in (GAM, study.spec.basis)}
    distributions = {name: study.risk.distribution(name) for name in labels}

    density = loss_density(distributions, labels, level, unit)
    show_charts([density, high_quantiles(distributions, labels, unit)], height=270)
    by_label = {labels[name]: distribution for name, distribution in distributions.items()}
    show_table(quantiles_side_by_side(by_label, level), percent=["level"])

    remark = f"Over {study.risk.exposure:,.0f} years of cover. Computed exactly, with no simulation."
    if study.spec.premium.balance:
        remark += " Both models are balanced to the same total, so their curves all but coincide."
    note(f"{study.risk.horizon.assumption} {remark}".strip())
