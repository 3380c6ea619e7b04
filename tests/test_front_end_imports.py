"""import-linter reads packages only, and the pages are scripts. So this reads both."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]
DOORS = {
    "pricing_core",
    *(f"pricing_core.{name}" for name in ["study", "study.views", "charts", "outputs", "projects", "tariff"]),
    *(f"pricing_core.{name}" for name in ["portfolio", "reading", "datasets", "registry", "phrases", "storage"]),
    "pricing_core.progress",
}


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                target = ROOT.joinpath(*node.module.split("."), alias.name)
                is_module = target.is_dir() or target.with_suffix(".py").is_file()
                yield f"{node.module}.{alias.name}" if is_module else node.module


def test_front_ends_use_only_the_doors_of_the_core():
    paths = [ROOT / "app.py", *ROOT.glob("pages/*.py"), *ROOT.glob("tariff_studio/**/*.py")]
    modules = {module for path in paths for module in imported_modules(path)}
    assert {module for module in modules if module.startswith(("pricing_core", "numpy", "scipy"))} <= DOORS
