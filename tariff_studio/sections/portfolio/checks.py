"""What the checks did to the open study."""

from pricing_core import Study
from tariff_studio.sections.findings import show_findings, show_held_out
from tariff_studio.state import update, workspace


def show_checks(study: Study) -> None:
    put_back = workspace().spec.data.put_back
    show_held_out(study.portfolio, "open", lambda name: update("data", put_back=(*put_back, name)))
    show_findings(study.portfolio, "open", lambda check, choice: update("checks", **{check: choice}))
