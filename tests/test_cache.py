import threading
from dataclasses import dataclass

import numpy as np

from pricing_core.cache import Cache
from tests.books import small_book, small_study


def test_moving_alpha_or_editing_loadings_refits_no_gam():
    study = small_study()
    moved = study.with_settings("frequency", alpha=300).with_settings("loadings", tax=0.1)
    assert moved.models.frequency.gam is study.models.frequency.gam
    assert moved.models.severity.glm is study.models.severity.glm
    assert moved.models.frequency.glm is not study.models.frequency.glm


def test_one_corrected_cell_in_a_large_file_gives_new_results():
    book = small_book(60_000)
    corrected = book.copy()
    corrected.loc[book.index[book["claims"] > 0][5_000], "amount"] += 1_000
    assert small_study(corrected).tariff.base_rate != small_study(book).tariff.base_rate


def test_the_cache_stays_within_its_budget_and_keeps_what_is_used():
    cache = Cache(5_000_000)
    kept = cache.remember(np.ones, 100_000)
    for size in range(100_001, 100_050):
        cache.remember(np.ones, size)
        assert cache.remember(np.ones, 100_000) is kept
        assert cache.bytes <= cache.budget
    assert cache.peek(lambda: cache.remember(np.ones, 100_001)) is None


def test_two_threads_share_one_computation():
    @dataclass
    class Calls:
        count: int = 0

    cache, calls, started, release = Cache(10**6), Calls(), threading.Event(), threading.Event()

    def step():
        calls.count += 1
        started.set()
        release.wait()

    threads = [threading.Thread(target=cache.remember, args=(step,)) for _ in range(4)]
    for thread in threads:
        thread.start()
    started.wait()
    release.set()
    for thread in threads:
        thread.join()
    assert calls.count == 1
