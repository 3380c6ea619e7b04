"""Long computations say where they are; whoever listens may stop them by raising."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

Item = TypeVar("Item")
Listener = Callable[[str, float], None]


class _Span(NamedTuple):
    """The stretch of the whole work, from 0 to 1, that the current part takes, and the words before its reports."""

    prefix: str
    start: float
    width: float


_WHOLE_WORK = _Span(prefix="", start=0.0, width=1.0)
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_span: ContextVar[_Span] = ContextVar("span", default=_WHOLE_WORK)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Follow the work inside.

    Args:
        listener: Called at each step with its description and the share of the work that is done. It cancels the
            work by raising.

    Examples:
        >>> with listening(print), part("Severity", 1, 2):
        ...     report("Fitting", 0.5)
        Severity 0.5
        Severity: Fitting 0.75
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(text: str, done: float = 0.0) -> None:
    """Announce a step, `done` of the way through the current part."""
    span = _span.get()
    if listener := _listener.get():
        listener(span.prefix + text, span.start + span.width * done)


@contextmanager
def part(text: str, index: int, count: int) -> Iterator[None]:
    """Nest the reports made inside under part `index` of `count` equal parts."""
    report(text, index / count)
    outer = _span.get()
    inner = _Span(
        prefix=f"{outer.prefix}{text}: ",
        start=outer.start + outer.width * index / count,
        width=outer.width / count,
    )
    token = _span.set(inner)
    try:
        yield
    finally:
        _span.reset(token)


def steps(items: Sequence[Item], text: str) -> Iterator[Item]:
    """Go through `items`, reporting before each."""
    for index, item in enumerate(items):
        report(text, index / len(items))
        yield item
