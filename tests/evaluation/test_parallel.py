import sys
import time

import pytest

from pricing_core import InputError, progress
from pricing_core.cache import CACHE
from pricing_core.evaluation.parallel import on_cluster, side_by_side
from tests.books import small_book, small_study
from tests.browser.driver import free_port
from tests.conftest import require


@pytest.fixture(scope="module")
def cluster():
    import importlib.util

    require(importlib.util.find_spec("distributed"), "the extra `dask`")
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(
        n_workers=1, threads_per_worker=2, processes=True, worker_dashboard_address="127.0.0.1:0", **options
    ) as running:
        yield running


@pytest.fixture
def empty_cache(monkeypatch):
    """Forget results for one test, and leave those of other tests in place."""
    monkeypatch.setattr(CACHE, "_entries", type(CACHE._entries)())
    monkeypatch.setattr(CACHE, "bytes", 0)
    return CACHE.clear


def test_results_keep_their_order():
    assert side_by_side(lambda wait: time.sleep(wait) or wait, [0.05, 0.0, 0.02], "wait") == [0.05, 0.0, 0.02]


def test_a_listener_that_raises_stops_every_task():
    done = []

    def cancel_soon(*_):
        if len(done) > 10:
            raise TimeoutError

    with pytest.raises(TimeoutError), progress.listening(cancel_soon):
        side_by_side(lambda _: [done.append(step) for step in progress.steps(range(1_000), "Step")], range(6), "task")
    time.sleep(0.1)
    assert len(done) < 20


def test_a_dask_cluster_gives_the_same_folds_and_grids(cluster, empty_cache):
    def run():
        empty_cache()
        study = small_study(small_book(1_000), validation={"folds": 2})
        folds = study.validate("glm", "tree", "gbm").predictions
        tuned = (
            study.with_settings("challengers", tuning="grid").models.challengers().gbm.mean(study.portfolio.policies)
        )
        return [found.premium.tolist() for found in folds.values()], tuned.tolist()

    before = cluster.scheduler.n_tasks
    with on_cluster(cluster.scheduler_address):
        remote = run()
    assert cluster.scheduler.n_tasks - before >= 3 * 2 + 5
    assert remote == run()


def test_bad_input_on_a_worker_comes_back_as_its_message(cluster):
    with on_cluster(cluster.scheduler_address), pytest.raises(InputError, match="cannot be monotone"):
        small_study(small_book(2_000), challengers={"monotone": {"fuel": "increasing"}}).validate("tree")


def test_an_absent_scheduler_is_named(cluster, monkeypatch):
    monkeypatch.setattr("pricing_core.evaluation.parallel._SECONDS_TO_CONNECT", 0.5)
    address = f"tcp://127.0.0.1:{free_port()}"
    with on_cluster(address), pytest.raises(InputError, match=f"Cannot reach the Dask scheduler at {address}"):
        side_by_side(abs, [1, 2], "task")


def test_without_dask_a_sentence_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with on_cluster("tcp://127.0.0.1:1"), pytest.raises(InputError, match=r"pip install .*\[dask\]"):
        side_by_side(abs, [1, 2], "task")
