"""The example runs from top to bottom, and is stored without outputs."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]


def test_the_notebook_runs_and_displays_its_results(monkeypatch, tmp_path):
    for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(variable, str(tmp_path))
    notebook = nbformat.read(ROOT / "examples" / "motor_tariff.ipynb", as_version=4)
    code_cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code_cells)

    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": ROOT}}).execute()
    shown = {cell.source.splitlines()[-1]: cell.outputs[-1].data for cell in code_cells}
    assert "application/vnd.plotly.v1+json" in shown["gam.plot()"]
    for last_line in ("gam.summary()", "tables.tariff_", "study.tariff", "score(study.tariff, customers)"):
        assert "<table" in shown[last_line]["text/html"]
