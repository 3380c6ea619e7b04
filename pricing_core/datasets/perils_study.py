"""The ready study of the simulated portfolio with several perils."""

from pricing_core.datasets.builtin import PERILS
from pricing_core.datasets.perils import COVERS
from pricing_core.datasets.studies import Sections


def perils_demo() -> Sections:
    """Each peril is named as in `Simulation.cost_by_peril`."""
    perils = []
    for name in ("water", "theft", "storm", "fire"):
        peril = {"name": name, "claims": f"claims_{name}", "amount": f"amount_{name}", "premium": f"premium_{name}"}
        if name in COVERS:
            peril["covered"] = COVERS[name]
        perils.append(peril)
    return {
        "name": "Simulated home portfolio with four perils",
        "data": {"file": PERILS, "exposure": "exposure", "id": "policy_id", "year": "year", "currency": "€"},
        "perils": perils,
        "loadings": {"variable_expense": 0.15, "commission": 0.1, "margin": 0.05},
    }
