"""Load the libraries and fit the demo while the server starts and the browser loads."""

import gc
import threading
from functools import cache

_imported = threading.Event()


@cache
def start() -> None:
    """Warm up in the background, once per process."""
    threading.Thread(target=warm_up, daemon=True).start()


def wait_for_imports() -> None:
    """Two threads that import the same packages at once can each see them half loaded."""
    start()
    _imported.wait()


def warm_up() -> None:
    """Also compiles the hot loops, which Numba then keeps on disk."""
    gc.disable()  # Imports make many objects and hardly any garbage.
    try:
        from pricing_core import Study
        from tariff_studio import shell  # noqa: F401
    finally:
        gc.freeze()
        gc.enable()
        _imported.set()
    study = Study.demo()
    study.models.predict(study.tariff)


if __name__ == "__main__":
    warm_up()
