"""What behaviour adds to the baseline, out of fold."""

from pricing_core.charts import USAGE_MODEL_LABELS, usage_lorenz_chart, usage_quintile_chart
from pricing_core.study import FittedUpdate
from tariff_studio.display import note, show_charts, show_table


def show_added_value(fitted: FittedUpdate) -> None:
    scores, curves, quintiles = fitted.added_value
    share = "Share of claims" if fitted.update.model == "frequency" else "Share of losses"
    show_charts([usage_lorenz_chart(curves, share), usage_quintile_chart(quintiles, share)], height=290)
    table = scores.replace({"model": USAGE_MODEL_LABELS}).round({"gini": 1})
    show_table(table, names={"gini": "Gini (%)"})
    note(
        "Lower deviance is a closer fit, and a higher Gini or a deeper curve a sharper ranking. Out of fold: each "
        "driver is priced by a fit to the others. The behaviours themselves were selected on all drivers."
    )
