"""Folds and grid points side by side through joblib: in threads, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from typing import TypeVar

import joblib

from pricing_core import progress
from pricing_core.errors import InputError, optional_extra

Item = TypeVar("Item")
Result = TypeVar("Result")

_SECONDS_TO_CONNECT = 10

_scheduler: ContextVar[str | None] = ContextVar("scheduler", default=None)
_in_task: ContextVar[bool] = ContextVar("in_task", default=False)


@contextmanager
def on_cluster(scheduler: str | None) -> Iterator[None]:
    """Run the folds and grid points of the work inside on a Dask cluster.

    Args:
        scheduler: The scheduler's address, as `tcp://host:8786`. Its workers need the same release installed.
            With None, the work runs in threads of this process.
    """
    token = _scheduler.set(scheduler)
    try:
        yield
    finally:
        _scheduler.reset(token)


def side_by_side(work: Callable[[Item], Result], items: Sequence[Item], noun: str) -> list[Result]:
    """The results in order. Within a task, such as a fold, further tasks run one after the other.

    `noun` is what progress reports call an item.
    """
    scheduler = _scheduler.get()
    if not scheduler or _in_task.get() or len(items) < 2:
        return in_threads(work, items, noun)
    return _run_on_cluster(_tasks(work, items, noun), scheduler)


def in_threads(work: Callable[[Item], Result], items: Sequence[Item], noun: str) -> list[Result]:
    """As `side_by_side`, but always in this process, for work whose results must stay in its cache."""
    tasks = _tasks(work, items, noun)
    if _in_task.get() or len(tasks) < 2:
        return [task() for task in tasks]
    return _run_in_threads(tasks)


def _tasks(work: Callable[[Item], Result], items: Sequence[Item], noun: str) -> list[partial[Result]]:
    return [partial(_run_task, work, item, noun, index, len(items)) for index, item in enumerate(items)]


def _run_task(work: Callable[[Item], Result], item: Item, noun: str, index: int, count: int) -> Result:
    token = _in_task.set(True)
    try:
        with progress.part(f"{noun} {index + 1} of {count}", index, count):
            return work(item)
    finally:
        _in_task.reset(token)


def _run_in_threads(tasks: Sequence[partial[Result]]) -> list[Result]:
    """Each in a copy of the caller's context, so that it reports to the same listener and can be cancelled."""
    calls = [joblib.delayed(copy_context().run)(task) for task in tasks]
    threads = min(joblib.cpu_count(), len(tasks))
    return joblib.Parallel(n_jobs=threads, backend="threading")(calls)


def _run_on_cluster(tasks: Sequence[partial[Result]], scheduler: str) -> list[Result]:
    calls = [joblib.delayed(task.func)(*task.args) for task in tasks]
    with _dask_backend(scheduler):
        results = joblib.Parallel(n_jobs=-1, batch_size=1, return_as="generator")(calls)
        reports = progress.steps(tasks, "On the cluster")
        return [result for _, result in zip(reports, results, strict=True)]


@contextmanager
def _dask_backend(scheduler: str) -> Iterator[None]:
    with optional_extra("A Dask cluster", "dask"):
        from distributed import Client

    progress.report("Connecting to the cluster")
    try:
        client = Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach the Dask scheduler at {scheduler}: {error}. Check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_TO_CONNECT)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {scheduler} has no workers. Start one.") from None
        with joblib.parallel_config(backend="dask", client=client):
            yield
