"""Long work runs in a thread of its own: it shows progress, can be cancelled, and survives a change of page."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pricing_core import InputError, progress
from pricing_core.study import already_computed, on_cluster
from tariff_studio.display import escaped
from tariff_studio.places import environment
from tariff_studio.state import attempt

Result = TypeVar("Result")

UNEXPECTED = "Something unexpected went wrong, and the server's log has the details. Your work is safe."
_SECONDS_BEFORE_BAR = 0.6
_SECONDS_BETWEEN_UPDATES = 0.2
_SECONDS_BETWEEN_POLLS = 0.4


class _CancelledError(Exception):
    """Raised inside the work, at its next report of progress."""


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

    def cancel(self) -> None:
        self.cancelled = True

    def _listen(self, text: str, share: float) -> None:
        if self.cancelled:
            raise _CancelledError
        self.text = text
        furthest_share = max(self.share, share)
        self.share = min(furthest_share, 1.0)


def start_job(label: str, work: Callable[[], Result], then: Callable[[Result], object] | None = None) -> None:
    """Start `work`, unless a job of this label runs. It may not touch Streamlit. `then` gets its result later."""
    if label in _jobs():
        return
    job = _Job(then)
    _jobs()[label] = job
    threading.Thread(target=job.run, args=(work,), daemon=True).start()


def job_button(
    label: str, work: Callable[[], Result], then: Callable[[Result], object] | None = None, **options: Any
) -> None:
    """A button that starts a job, and is disabled while it runs."""
    st.button(label, on_click=start_job, args=(label, work, then), disabled=label in _jobs(), **options)


def on_request(label: str, work: Callable[[], Result], why: str) -> Result | None:
    """The result of `work` if it is remembered. Otherwise `why`, and a button that starts it."""
    result = already_computed(work)
    if result is None:
        st.write(why)
        job_button(label, work, type="primary")
    return result


def collect_finished() -> None:
    """Hand each finished job's result on, or leave a notice of why there is none."""
    finished = {label: job for label, job in _jobs().items() if job.finished}
    for label, job in finished.items():
        del _jobs()[label]
        if job.error:
            st.session_state.refusal = job.error
        elif job.cancelled:
            st.session_state.confirmation = f"Cancelled: {label}."
        elif job.then:
            attempt(job.then, job.result)


def leave_for(page: str) -> None:
    """Switch pages when a job ends. A poll that is still on its way names the old page, and would blank the new one."""
    if context := get_script_run_ctx():
        context.fragment_storage.clear()  # Streamlit ignores the poll of a fragment that it does not know.
    st.switch_page(page)


def show_running() -> None:
    """A bar and a Cancel button for each job. The page polls only while there is one."""
    if _jobs():
        _poll_jobs()


@contextmanager
def showing_progress() -> Iterator[None]:
    """A bar for the work that a page does itself, once that has taken a moment."""
    placeholder = st.empty()
    page_thread = threading.current_thread()
    next_update = time.monotonic() + _SECONDS_BEFORE_BAR

    def listen(text: str, share: float) -> None:
        nonlocal next_update
        if threading.current_thread() is page_thread and time.monotonic() > next_update:
            placeholder.progress(min(share, 1.0), escaped(text))
            next_update = time.monotonic() + _SECONDS_BETWEEN_UPDATES

    try:
        with progress.listening(listen):
            yield
    finally:
        placeholder.empty()


@st.fragment(run_every=_SECONDS_BETWEEN_POLLS)
def _poll_jobs() -> None:
    for label, job in _jobs().items():
        if job.finished:
            st.rerun()
        status = "Cancelling" if job.cancelled else job.text
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.progress(job.share, escaped(f"{label}. {status}…"))
            st.button("Cancel", key=f"cancel {label}", on_click=job.cancel)


def _jobs() -> dict[str, _Job]:
    return st.session_state.setdefault("jobs", {})
