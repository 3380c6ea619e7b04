"""Remember the results of pure functions, within a budget of memory.

A result's key is a digest of the function and its arguments: files by all their bytes, settings by their content, and
earlier results by their own keys. So a step is redone only when something that it reads has changed.
"""

import dataclasses
import hashlib
import os
import time
import uuid
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock
from typing import Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pricing_core import progress
from pricing_core.reading import Source
from pricing_core.settings import Settings
from pricing_core.threads import one_thread

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_ENTRY_BYTES = 20_000
_FOREIGN_BYTES = 2_000_000
"""Assumed for another library's model."""
_NUMBER_BYTES = 8
_OBJECT_BYTES_PER_POINTER_BYTE = 200
_ITEMS_MEASURED = 30

_peeking: ContextVar[bool] = ContextVar("peeking", default=False)


class _NotRememberedError(Exception):
    pass


@dataclasses.dataclass
class _Entry:
    result: Any
    bytes: int
    seconds: float
    parents: frozenset[str]
    """The keys of the results that this one was made from."""


class Cache:
    """The least recently used results go first, and take those that were made from them along.

    Attributes:
        budget: The most bytes to hold.
        bytes: An estimate of what is held.
    """

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.bytes = 0
        self._entries: OrderedDict[str, _Entry] = OrderedDict()
        self._keys: WeakKeyDictionary[Any, str] = WeakKeyDictionary()
        self._running: dict[str, Lock] = {}
        self._lock = Lock()

    def remember(self, step: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        """`step(*args, **kwargs)`, computed once even if two threads ask for it together.

        Raises:
            TypeError: If an argument is neither plain data nor a result of this cache.
        """
        parents: set[str] = set()
        key = self._key(step, (args, kwargs), parents)
        with self._lock:
            if entry := self._entries.get(key):
                self._touch(key)
                return entry.result
        if _peeking.get():
            raise _NotRememberedError

        with self._sole_right_to_compute(key):
            if entry := self._entries.get(key):
                return entry.result
            began = time.perf_counter()
            with one_thread():
                result = step(*args, **kwargs)
            seconds = time.perf_counter() - began
            size = self._size(result, seen=set()) + _ENTRY_BYTES
            self._store(key, _Entry(result, size, seconds, frozenset(parents)))
            return result

    def peek(self, work: Callable[[], Result]) -> Result | None:
        """The result of `work` if every step that it needs is remembered, and otherwise None, at once."""
        token = _peeking.set(True)
        try:
            return work()
        except _NotRememberedError:
            return None
        finally:
            _peeking.reset(token)

    def adopt(self, value: Result) -> Result:
        """Give a key of its own to an object that was made elsewhere, so that it can be an argument."""
        with self._lock:
            self._keys.setdefault(value, uuid.uuid4().hex)
        return value

    def seconds(self, result: Any) -> float:
        """How long a result took when it was computed."""
        key = self._keys.get(result, "")
        entry = self._entries.get(key)
        return entry.seconds if entry else 0.0

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.bytes = 0

    @contextmanager
    def _sole_right_to_compute(self, key: str) -> Iterator[None]:
        """A thread that waits keeps reporting, which is how it can be cancelled."""
        with self._lock:
            running = self._running.setdefault(key, Lock())
        while not running.acquire(timeout=0.2):
            progress.report("Waiting for the same computation elsewhere")
        try:
            yield
        finally:
            with self._lock:
                self._running.pop(key, None)
            running.release()

    def _key(self, step: Callable[..., Any], arguments: Any, parents: set[str]) -> str:
        text = f"{step.__module__}.{step.__qualname__}{self._describe(arguments, parents)}"
        return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()

    def _describe(self, value: Any, parents: set[str]) -> str:
        """Text that stands for `value` in a key. The keys of earlier results within it are added to `parents`."""
        if value is None or isinstance(value, str | int | float):
            return repr(value)
        if isinstance(value, Settings):
            return type(value).__name__ + value.model_dump_json()
        if isinstance(value, Source):
            return f"{value.name!r}:{value.fingerprint}"
        if isinstance(value, np.ndarray):
            digest = hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()
            return f"{value.dtype}{value.shape}{digest}"
        if isinstance(value, Mapping | tuple | list):
            items = value.items() if isinstance(value, Mapping) else value
            descriptions = [self._describe(item, parents) for item in items]
            return f"({','.join(descriptions)})"
        if _has_identity(value):
            if key := self._keys.get(value):
                parents.add(key)
                return key
        elif dataclasses.is_dataclass(value):
            fields = [getattr(value, field.name) for field in dataclasses.fields(value)]
            return type(value).__name__ + self._describe(fields, parents)
        raise TypeError(f"A {type(value).__name__} that the cache did not make cannot be part of a key.")

    def _touch(self, key: str) -> None:
        """Mark a result as just used, and then those that it was made from."""
        if entry := self._entries.get(key):
            self._entries.move_to_end(key)
            for parent in entry.parents:
                self._touch(parent)

    def _store(self, key: str, entry: _Entry) -> None:
        with self._lock:
            if _has_identity(entry.result):
                self._keys.setdefault(entry.result, key)
            if replaced := self._entries.get(key):
                self.bytes -= replaced.bytes
            self._entries[key] = entry
            self.bytes += entry.bytes
            self._touch(key)
            while self.bytes > self.budget:
                oldest = next(iter(self._entries))
                if oldest == key:
                    break
                self._evict(oldest)

    def _evict(self, key: str) -> None:
        entry = self._entries.pop(key, None)
        if entry is None:
            return
        self.bytes -= entry.bytes
        children = [child for child, child_entry in self._entries.items() if key in child_entry.parents]
        for child in children:
            self._evict(child)

    def _size(self, value: Any, seen: set[int]) -> int:
        """In bytes, roughly, and without the results that it only refers to."""
        if isinstance(value, str):
            return len(value)
        if isinstance(value, int | float):
            return _NUMBER_BYTES
        is_another_result = _has_identity(value) and value in self._keys
        if is_another_result or id(value) in seen:
            return 0
        seen.add(id(value))
        if isinstance(value, Mapping):
            return self._size_of_items(list(value.values()), seen)
        if isinstance(value, tuple | list):
            return self._size_of_items(list(value), seen)
        if _is_ours(value) and not isinstance(value, Source):
            return self._size(vars(value), seen)
        return _size_of_leaf(value)

    def _size_of_items(self, items: list[Any], seen: set[int]) -> int:
        """A long list is estimated from a sample."""
        if not items:
            return 0
        stride = len(items) // _ITEMS_MEASURED + 1
        sizes = [self._size(item, seen) for item in items[::stride]]
        return sum(sizes) * len(items) // len(sizes)


def _size_of_leaf(value: Any) -> int:
    if isinstance(value, pd.DataFrame):
        return int(value.memory_usage().sum())
    if isinstance(value, np.ndarray):
        return value.nbytes * _OBJECT_BYTES_PER_POINTER_BYTE if value.dtype == object else value.nbytes
    if isinstance(value, Source):
        return len(value.data)
    return _FOREIGN_BYTES if hasattr(value, "__dict__") else _NUMBER_BYTES


def _is_ours(value: Any) -> bool:
    return type(value).__module__.startswith("pricing_core")


def _has_identity(value: Any) -> bool:
    """One of our objects that equals only itself, and so can carry a key."""
    return type(value).__eq__ is object.__eq__ and _is_ours(value)


_MEGABYTES = float(os.environ.get("TARIFF_STUDIO_CACHE_MB", "3000"))
CACHE = Cache(budget=int(_MEGABYTES * 2**20))
remember = CACHE.remember
already_computed = CACHE.peek
