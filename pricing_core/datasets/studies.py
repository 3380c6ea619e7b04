"""A ready study for each portfolio that comes with the product, as the sections of its study file."""

from typing import Any

from pricing_core.datasets.builtin import MOTOR, SWEDEN, home_origin
from pricing_core.datasets.home import Scenario
from pricing_core.datasets.motor import BEHAVIOURS

Sections = dict[str, Any]


def motor_demo() -> Sections:
    """The simulated motor portfolio, with a model that needs no search."""
    return {
        "name": "Simulated motor portfolio, Sweden",
        "data": {
            "file": MOTOR,
            "exposure": "exposure",
            "claims": "claims",
            "amount": "amount",
            "premium": "current_premium",
            "id": "policy_id",
            "start": "start_date",
            "year": "year",
            "lapse": "lapsed",
            "currency": "SEK",
            "labels": {"claim_free_years": "Claim-free years", "power": "Power (kW)", "distance_km": "Distance (km)"},
        },
        "geography": {"area": "municipality", "shapes": SWEDEN, "shape_key": "kommun_kod", "rank": 60},
        "frequency": {"terms": ["fuel", "driver_age", "power", "claim_free_years", "driver_age:power", "geography"]},
        "severity": {"terms": ["cover", "vehicle_age", "driver_age"]},
        "loadings": {"variable_expense": 0.1, "commission": 0.1, "margin": 0.05},
        "usage": {"features": list(BEHAVIOURS), "apply": False},
    }


def home_demo(scenario: Scenario = "base", policies: int = 50_000) -> Sections:
    """Eriksson's simulated home portfolio, by that paper's method. Its two interactions are left to be found."""
    return {
        "version": 1,
        "name": "Simulated home portfolio",
        "data": {
            "file": home_origin(scenario, policies),
            "claims": "claims",
            "labels": {"nbrcoi": "Co-insured", "size": "Size (m²)"},
        },
        "frequency": {"terms": ["ageph", "nbrcoi", "size", "rental", "student"], "min_share": 0.001},
    }


def belgian_sections(policy_file: str, map_file: str) -> Sections:
    """With the terms of Henckaerts et al. (2018), and the product's defaults for everything else."""
    return {
        "name": "Belgium 1997 (CASdatasets, Dutang and Charpentier)",
        "data": {
            "file": policy_file,
            "exposure": "expo",
            "claims": "nclaims",
            "amount": "amount",
            "id": "id",
            "currency": "€",
            "analysis_only": ["sex"],
        },
        "geography": {"area": "postcode", "longitude": "long", "latitude": "lat", "shapes": map_file, "rank": 30},
        "frequency": {"terms": ["coverage", "fuel", "ageph", "power", "bm", "ageph:power", "geography"]},
        "severity": {"terms": ["coverage", "ageph", "bm"]},
    }
