"""Boosting's strongest factor and its largest interaction."""

from pricing_core.study.views import Explanation
from tariff_studio.display import say


def show_headline(explanation: Explanation) -> None:
    factor = explanation.leading_factor()
    if factor is None:
        say("Boosting found nothing in these factors to split on, so it prices every policy alike.")
        return
    sentence = f"Boosting leans most on {factor.label}, which gives {factor.size:.0%} of all that it gains."
    if pair := explanation.leading_interaction():
        sentence += f" Its largest interaction is {pair.label}, which moves a typical prediction by {pair.size:.1%}."
    say(sentence)
