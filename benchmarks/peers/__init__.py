"""Other programs' fits of the paper's frequency GAM, each in a process of its own."""

import json
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from tests.conftest import SHARED

_HERE = Path(__file__).parent
_COMMANDS = {
    "mgcv": ("Rscript", _HERE / "bam.R"),
    "superglm": (_HERE.parents[1] / ".venv-peers" / "bin" / "python", _HERE / "python_gams.py", "superglm"),
    "pyGAM": (sys.executable, _HERE / "python_gams.py", "pygam"),
}


@dataclass(frozen=True)
class Fit:
    seconds: float
    aic: float
    gb: float
    version: str


def belgian_policies() -> pd.DataFrame:
    """The columns that the paper's frequency model reads."""
    columns = ["nclaims", "exposure", "coverage", "fuel", "ageph", "power", "bm", "long", "lat"]
    return pd.read_parquet(SHARED / "data" / "belgium" / "mtpl_1997.parquet", columns=columns)


def peer_fit(peer: str, runs: int) -> Fit:
    if not shutil.which(_COMMANDS[peer][0]):
        raise SystemExit(f"{peer} is not installed. docs/benchmarks.md says how to get it.")
    with tempfile.TemporaryDirectory() as folder:
        belgian_policies().to_csv(path := Path(folder) / "policies.csv", index=False)
        done = subprocess.run([*_COMMANDS[peer], path, str(runs)], check=True, stdout=subprocess.PIPE)
    return Fit(**json.loads(done.stdout.splitlines()[-1]))
