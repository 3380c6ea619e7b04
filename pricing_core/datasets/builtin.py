"""The names by which a study asks for a simulated portfolio or its map, in place of a file."""

from pricing_core.cache import remember
from pricing_core.datasets.home import SCENARIOS, Scenario, simulate_home
from pricing_core.datasets.motor import simulate_motor
from pricing_core.datasets.perils import simulate_perils
from pricing_core.datasets.simulation import Simulation
from pricing_core.datasets.sweden import sweden_map
from pricing_core.reading import Source, Table

BUILTIN = "builtin:"
MOTOR = f"{BUILTIN}motor"
PERILS = f"{BUILTIN}perils"
SWEDEN = f"{BUILTIN}sweden"
HOME_SIZES = (2_500, 5_000, 10_000, 25_000, 50_000)


def home_origin(scenario: Scenario, policies: int) -> str:
    """The name of a simulated home portfolio."""
    return f"{BUILTIN}home/{scenario}/{policies}"


_HOMES = {home_origin(scenario, size): (size, scenario) for scenario in SCENARIOS for size in HOME_SIZES}
BUILTIN_ORIGINS = frozenset({MOTOR, PERILS, SWEDEN, *_HOMES})


def simulation_of(origin: str) -> Simulation | None:
    """The built-in portfolio of this name, with its true rates. None for any other name."""
    if origin in _HOMES:
        return remember(simulate_home, *_HOMES[origin])
    if origin == MOTOR:
        return remember(simulate_motor)
    if origin == PERILS:
        return remember(simulate_perils)
    return None


def builtin_table(origin: str) -> Table | None:
    """The rows of the built-in portfolio of this name."""
    return remember(_simulated_table, origin) if simulation_of(origin) else None


def builtin_map(origin: str) -> Source | None:
    """The built-in map of this name."""
    return remember(sweden_map) if origin == SWEDEN else None


def _simulated_table(origin: str) -> Table:
    simulation = simulation_of(origin)
    assert simulation is not None
    row_numbers = range(1, len(simulation.table) + 1)
    return Table("The simulated portfolio", simulation.table.set_axis(row_numbers))
