"""Long computations say where they are; whoever listens may stop them by raising."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_span: ContextVar[tuple[str, float, float]] = ContextVar("span", default=("", 0.0, 1.0))


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Call `listener(text, share done)` at each step of the work inside."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(text: str, done: float = 0.0) -> None:
    """Announce a step, `done` of the way through the current part."""
    prefix, start, width = _span.get()
    if listener := _listener.get():
        listener(prefix + text, start + width * done)


@contextmanager
def part(text: str, index: int, count: int) -> Iterator[None]:
    """Nest the reports made inside under part `index` of `count` equal parts."""
    report(text, index / count)
    prefix, start, width = _span.get()
    token = _span.set((f"{prefix}{text}: ", start + width * index / count, width / count))
    try:
        yield
    finally:
        _span.reset(token)


def steps(items: Sequence[Item], text: str) -> Iterator[Item]:
    """Go through `items`, reporting before each."""
    for index, item in enumerate(items):
        report(text, index / len(items))
        yield item
