import os
import runpy
import subprocess
import sys

DOUBLING = """
from pricing_core.models.kernels import compiled

@compiled
def double(number):
    return 2 * number
"""


def test_compiled_code_is_cached_where_a_folder_is_writable(tmp_path):
    source = tmp_path / "doubling.py"
    source.write_text(DOUBLING)
    assert runpy.run_path(str(source))["double"].stats.cache_path is not None


def test_the_package_imports_and_compiles_where_no_cache_is_writable(tmp_path):
    """No folder can be made beneath a file, even by root, who may write to a read-only one."""
    source = tmp_path / "doubling.py"
    source.write_text(DOUBLING + "\nprint(double(21), double.stats.cache_path)")
    environment = os.environ | {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": str(source / "cache"),
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    finished = subprocess.run([sys.executable, source], env=environment, capture_output=True, text=True, check=False)
    assert finished.stdout.split() == ["42", "None"], finished.stderr
