"""Long work runs in a thread of its own: it shows progress, can be cancelled, and survives a change of page."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import streamlit as st

from pricing_core import InputError, progress
from pricing_core.cache import CACHE
from pricing_core.evaluation.parallel import on_cluster
from tariff_studio.display import escaped
from tariff_studio.places import environment
from tariff_studio.state import attempt

Result = TypeVar("Result")

UNEXPECTED = "Something unexpected went wrong, and the server's log has the details. Your work is safe."
_PATIENCE = 0.6


class _CancelledError(Exception):
    pass


@dataclass
class _Job:
    then: Callable[[Any], object] | None
    text: str = "Starting"
    share: float = 0.0
    cancelled: bool = False
    finished: bool = False
    result: Any = None
    error: str | None = None

    def run(self, work: Callable[[], object]) -> None:
        try:
            with progress.listening(self._listen), on_cluster(environment("SCHEDULER")):
                self.result = work()
        except _CancelledError:
            pass
        except InputError as error:
            self.error = str(error)
        except Exception:
            logging.getLogger(__name__).exception("A background job failed")
            self.error = UNEXPECTED
        self.finished = True

    def _listen(self, text: str, share: float) -> None:
        if self.cancelled:
            raise _CancelledError
        self.text, self.share = text, min(max(self.share, share), 1.0)


def start_job(label: str, work: Callable[[], Result], then: Callable[[Result], object] | None = None) -> None:
    """`work` may not touch Streamlit. `then` gets its result in a later run."""
    if label not in _jobs():
        _jobs()[label] = job = _Job(then)
        threading.Thread(target=job.run, args=(work,), daemon=True).start()


def job_button(
    label: str, work: Callable[[], Result], then: Callable[[Result], object] | None = None, **options: Any
) -> None:
    st.button(label, on_click=start_job, args=(label, work, then), disabled=label in _jobs(), **options)


def on_request(label: str, work: Callable[[], Result], why: str) -> Result | None:
    """The result of `work` if it is remembered. Otherwise `why`, and a button that starts it."""
    if (result := CACHE.peek(work)) is None:
        st.write(why)
        job_button(label, work, type="primary")
    return result


def collect_finished() -> None:
    for label, job in list(_jobs().items()):
        if job.finished:
            del _jobs()[label]
            if job.error:
                st.session_state.refusal = job.error
            elif job.cancelled:
                st.session_state.confirmation = f"Cancelled: {label}."
            elif job.then:
                attempt(job.then, job.result)


def show_running() -> None:
    if _jobs():
        _running()


@contextmanager
def showing_progress() -> Iterator[None]:
    """A bar for the work that a page does itself, once that has taken a moment."""
    slot, script, due = st.empty(), threading.current_thread(), time.monotonic() + _PATIENCE

    def listen(text: str, share: float) -> None:
        nonlocal due
        if threading.current_thread() is script and time.monotonic() > due:
            slot.progress(min(share, 1.0), escaped(text))
            due = time.monotonic() + 0.2

    try:
        with progress.listening(listen):
            yield
    finally:
        slot.empty()


@st.fragment(run_every=0.4)
def _running() -> None:
    for label, job in _jobs().items():
        if job.finished:
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.progress(job.share, escaped(f"{label}. {'Cancelling' if job.cancelled else job.text}…"))
            st.button("Cancel", key=f"cancel {label}", on_click=setattr, args=(job, "cancelled", True))


def _jobs() -> dict[str, _Job]:
    return st.session_state.setdefault("jobs", {})
