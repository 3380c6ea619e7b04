"""Who wins, and how far the rate table is behind."""

from pricing_core.registry import GLM, model_label
from pricing_core.study.views import Challenge
from tariff_studio.display import say, show_figures


def show_headline(challenge: Challenge) -> None:
    counts = challenge.count_standing()
    best = model_label(counts.best)
    subject = "claim counts" if counts.column == "frequency_deviance" else "losses"
    figures = {f"Best at {subject}": best, "GLM's deviance above it": f"{counts.excess:.2%}"}
    if ranking := challenge.gini_standing():
        figures["Hardest to undercut"] = model_label(ranking.hardest_to_undercut)
        figures["Best Gini against the GLM"] = f"{ranking.gini:.1f}% ± {ranking.error:.1f}"
    cost = challenge.cost_of_rate_edits()
    if cost is not None:
        figures["Tariff's deviance above the GLM"] = f"{cost:+z.2%}"
    show_figures(figures)

    if counts.captured is None:
        say(f"No model predicts {subject} better than one flat rate for everyone.")
    elif counts.best == GLM:
        say(f"No challenger predicts {subject} better than the rate table.")
    else:
        say(f"Of what {best} gains over a flat rate for everyone, the rate table captures {counts.captured:.0%}.")
