"""Where a study's bytes come from, and the portfolio that they make."""

from collections.abc import Mapping
from pathlib import Path
from typing import cast

from pricing_core import progress
from pricing_core.errors import InputError
from pricing_core.geography import Shapes, read_shapes
from pricing_core.phrases import listed
from pricing_core.portfolio import CheckSettings, ClaimsSettings, DataSettings, GeographySettings, Portfolio, assemble
from pricing_core.portfolio.demo import BEHAVIOURS, Simulation, simulate_motor, sweden_map
from pricing_core.portfolio.home import SCENARIOS, Scenario, simulate_home
from pricing_core.reading import ReadOptions, Source, Table, read_table
from pricing_core.reading.formats import query_result
from pricing_core.study.cache import remember
from pricing_core.study.spec import Spec

BUILTIN = "builtin:"
HOME_SIZES = (2_500, 5_000, 10_000, 25_000, 50_000)
_MOTOR, _SWEDEN = f"{BUILTIN}motor", f"{BUILTIN}sweden"
_HOMES = {f"{BUILTIN}home/{scenario}/{size}": (size, scenario) for scenario in SCENARIOS for size in HOME_SIZES}

Files = Mapping[str, Source]


def motor_demo() -> Spec:
    """The simulated motor portfolio, with a model that needs no search."""
    roles = {
        "exposure": "exposure",
        "claims": "claims",
        "amount": "amount",
        "premium": "current_premium",
        "id": "policy_id",
    }
    labels = {"claim_free_years": "Claim-free years", "power": "Power (kW)", "distance_km": "Distance (km)"}
    factors = ["fuel", "driver_age", "power", "claim_free_years", "driver_age:power", "geography"]
    sections = {
        "name": "Simulated motor portfolio, Sweden",
        "data": {
            "file": _MOTOR,
            **roles,
            "start": "start_date",
            "year": "year",
            "lapse": "lapsed",
            "currency": "SEK",
            "labels": labels,
        },
        "geography": {"area": "municipality", "shapes": _SWEDEN, "shape_key": "kommun_kod", "rank": 60},
        "frequency": {"terms": factors, "alpha": 400, "zones": 6},
        "severity": {"terms": ["cover", "vehicle_age", "driver_age"], "alpha": 50},
        "loadings": {"variable_expense": 0.1, "commission": 0.1, "margin": 0.05},
        "usage": {"features": list(BEHAVIOURS), "apply": False},
    }
    return Spec.parse(sections, "The demo")


def home_demo(scenario: Scenario = "base", policies: int = 50_000) -> Spec:
    """Eriksson's simulated home portfolio, with main effects only: its two interactions are there to be found."""
    labels = {"nbrcoi": "Co-insured", "size": "Size (m²)"}
    sections = {
        "name": "Simulated home portfolio",
        "data": {"file": f"{BUILTIN}home/{scenario}/{policies}", "claims": "claims", "labels": labels},
        "frequency": {"terms": ["ageph", "nbrcoi", "size", "rental", "student"], "min_share": 0.001},
    }
    return Spec.parse(sections, "The demo")


def simulation_of(origin: str) -> Simulation | None:
    """The built-in portfolio of this name, with its true rates."""
    if origin in _HOMES:
        return remember(simulate_home, *_HOMES[origin])
    return remember(simulate_motor) if origin == _MOTOR else None


def read_files(spec: Spec, folder: Path) -> dict[str, Source]:
    """Open the files, relative to `folder`, and run the queries that a spec names."""
    queries = {part.origin: part for part in (spec.data, spec.claims) if part and part.query}
    return {
        origin: query_result(cast(str, queries[origin].query), queries[origin].url_variable)
        if origin in queries
        else Source.from_path(folder / origin)
        for origin in spec.origins
        if not origin.startswith(BUILTIN)
    }


def table_of(files: Files, origin: str, options: ReadOptions) -> Table:
    if simulation_of(origin):
        return remember(_simulated_table, origin)
    progress.report(f"Reading {origin}")
    return remember(read_table, _source(files, origin), options)


def shapes_of(files: Files, origin: str, layer: str | None) -> Shapes:
    progress.report("Reading the map")
    return remember(read_shapes, remember(sweden_map) if origin == _SWEDEN else _source(files, origin), layer)


def portfolio_of(spec: Spec, files: Files) -> Portfolio:
    table = table_of(files, spec.data.origin, spec.data.options)
    claims = (table_of(files, spec.claims.origin, spec.claims.options), spec.claims) if spec.claims else None
    shapes = shapes_of(files, spec.geography.shapes, spec.geography.layer) if spec.geography.shapes else None
    data = spec.data.changed(analysis_only=(*spec.data.analysis_only, *(spec.usage.features if spec.usage else ())))
    return remember(
        _assemble, table, data, spec.checks, claims, spec.geography.changed(rank=None, project=True), shapes
    )


def _assemble(
    table: Table,
    data: DataSettings,
    checks: CheckSettings,
    claims: tuple[Table, ClaimsSettings] | None,
    geography: GeographySettings,
    shapes: Shapes | None,
) -> Portfolio:
    progress.report("Checking the portfolio")
    return assemble(table, data, checks=checks, claims=claims, geography=geography, shapes=shapes)


def _simulated_table(origin: str) -> Table:
    simulation = simulation_of(origin)
    assert simulation is not None
    return Table("The simulated portfolio", simulation.table.set_axis(range(1, len(simulation.table) + 1)))


def _source(files: Files, origin: str) -> Source:
    if origin not in files:
        raise InputError(f"The study reads `{origin}`, but has only {listed(files) or 'no files'}. Provide that file.")
    return files[origin]
