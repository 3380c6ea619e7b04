"""Folds and grid points side by side through joblib: in threads, or on a Dask cluster."""

import contextvars
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import joblib

from pricing_core import progress
from pricing_core.errors import InputError, optional_extra

Item = TypeVar("Item")
Result = TypeVar("Result")

_SECONDS_TO_CONNECT = 10

_scheduler: contextvars.ContextVar[str | None] = contextvars.ContextVar("scheduler", default=None)
_in_task: contextvars.ContextVar[bool] = contextvars.ContextVar("in_task", default=False)


@contextmanager
def on_cluster(scheduler: str | None) -> Iterator[None]:
    """Inside, tasks run on the Dask cluster at this address. Its workers need the same release installed."""
    token = _scheduler.set(scheduler)
    try:
        yield
    finally:
        _scheduler.reset(token)


def side_by_side(work: Callable[[Item], Result], items: Sequence[Item], noun: str) -> list[Result]:
    """The results in order. Within a task, such as a fold, further tasks run one after the other."""
    tasks = [(work, item, f"{noun} {at + 1} of {len(items)}", at, len(items)) for at, item in enumerate(items)]
    if _in_task.get() or len(tasks) < 2:
        return [_run(*task) for task in tasks]
    if not (scheduler := _scheduler.get()):
        calls = [joblib.delayed(contextvars.copy_context().run)(_run, *task) for task in tasks]
        return joblib.Parallel(n_jobs=min(joblib.cpu_count(), len(tasks)), backend="threading")(calls)
    with _dask_backend(scheduler):
        results = joblib.Parallel(n_jobs=-1, batch_size=1, return_as="generator")(
            joblib.delayed(_run)(*task) for task in tasks
        )
        return [result for _, result in zip(progress.steps(tasks, "On the cluster"), results, strict=True)]


def _run(work: Callable[[Item], Result], item: Item, text: str, at: int, count: int) -> Result:
    token = _in_task.set(True)
    try:
        with progress.part(text, at, count):
            return work(item)
    finally:
        _in_task.reset(token)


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
