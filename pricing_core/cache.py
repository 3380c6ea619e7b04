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
from collections.abc import Callable, Mapping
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

_peeking: ContextVar[bool] = ContextVar("peeking", default=False)


class _NotRememberedError(Exception):
    pass


@dataclasses.dataclass
class _Entry:
    result: Any
    bytes: int
    seconds: float
    parents: frozenset[str]


class Cache:
    """The least recently used results go first, and take those that were made from them along."""

    def __init__(self, budget: int) -> None:
        self.budget, self.bytes = budget, 0
        self._entries: OrderedDict[str, _Entry] = OrderedDict()
        self._keys: WeakKeyDictionary[Any, str] = WeakKeyDictionary()
        self._running: dict[str, Lock] = {}
        self._lock = Lock()

    def remember(self, step: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        """Two threads that ask for the same result compute it once."""
        parents: set[str] = set()
        key = self._key(step, (args, kwargs), parents)
        with self._lock:
            if entry := self._entries.get(key):
                self._touch(key)
                return entry.result
            if _peeking.get():
                raise _NotRememberedError
            running = self._running.setdefault(key, Lock())
        while not running.acquire(timeout=0.2):
            progress.report("Waiting for the same computation elsewhere")
        try:
            if entry := self._entries.get(key):
                return entry.result
            began = time.perf_counter()
            with one_thread():
                result = step(*args, **kwargs)
            self._store(
                key,
                _Entry(
                    result, self._size(result, set()) + _ENTRY_BYTES, time.perf_counter() - began, frozenset(parents)
                ),
            )
            return result
        finally:
            with self._lock:
                self._running.pop(key, None)
            running.release()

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
        """Give a key of its own to an object that was made elsewhere."""
        with self._lock:
            self._keys.setdefault(value, uuid.uuid4().hex)
        return value

    def seconds(self, result: Any) -> float:
        """How long a result took when it was computed."""
        entry = self._entries.get(self._keys.get(result, ""))
        return entry.seconds if entry else 0.0

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.bytes = 0

    def _key(self, step: Callable[..., Any], arguments: Any, parents: set[str]) -> str:
        text = f"{step.__module__}.{step.__qualname__}{self._describe(arguments, parents)}"
        return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()

    def _describe(self, value: Any, parents: set[str]) -> str:
        if value is None or isinstance(value, str | int | float):
            return repr(value)
        if isinstance(value, Settings):
            return type(value).__name__ + value.model_dump_json()
        if isinstance(value, Source):
            return f"{value.name!r}:{value.fingerprint}"
        if isinstance(value, np.ndarray):
            return f"{value.dtype}{value.shape}{hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()}"
        if isinstance(value, Mapping | tuple | list):
            items = value.items() if isinstance(value, Mapping) else value
            return f"({','.join(self._describe(item, parents) for item in items)})"
        if _has_identity(value) and (key := self._keys.get(value)):
            parents.add(key)
            return key
        if dataclasses.is_dataclass(value) and not _has_identity(value):
            return type(value).__name__ + self._describe(
                [getattr(value, f.name) for f in dataclasses.fields(value)], parents
            )
        raise TypeError(f"A {type(value).__name__} that the cache did not make cannot be part of a key.")

    def _touch(self, key: str) -> None:
        if entry := self._entries.get(key):
            self._entries.move_to_end(key)
            for parent in entry.parents:
                self._touch(parent)

    def _store(self, key: str, entry: _Entry) -> None:
        with self._lock:
            if _has_identity(entry.result):
                self._keys.setdefault(entry.result, key)
            self.bytes += entry.bytes - (self._entries[key].bytes if key in self._entries else 0)
            self._entries[key] = entry
            self._touch(key)
            while self.bytes > self.budget and (oldest := next(iter(self._entries))) != key:
                self._evict(oldest)

    def _evict(self, key: str) -> None:
        if entry := self._entries.pop(key, None):
            self.bytes -= entry.bytes
            for child in [other for other, found in self._entries.items() if key in found.parents]:
                self._evict(child)

    def _size(self, value: Any, seen: set[int]) -> int:
        """Roughly, and without the results that it only refers to."""
        if isinstance(value, str | int | float):
            return len(value) if isinstance(value, str) else 8
        if id(value) in seen or (_has_identity(value) and value in self._keys):
            return 0
        seen.add(id(value))
        if isinstance(value, pd.DataFrame):
            return int(value.memory_usage().sum())
        if isinstance(value, np.ndarray):
            return value.nbytes * (200 if value.dtype == object else 1)
        if isinstance(value, Mapping | tuple | list):
            items = list(value.values() if isinstance(value, Mapping) else value)
            some = items[:: len(items) // 30 + 1]
            return sum(self._size(item, seen) for item in some) * len(items) // max(len(some), 1)
        if isinstance(value, Source):
            return len(value.data)
        return (
            self._size(vars(value), seen)
            if type(value).__module__.startswith("pricing_core")
            else _FOREIGN_BYTES * hasattr(value, "__dict__") + 8
        )


def _has_identity(value: Any) -> bool:
    """One of our objects that equals only itself, and so can carry a key."""
    return type(value).__eq__ is object.__eq__ and type(value).__module__.startswith("pricing_core")


CACHE = Cache(int(float(os.environ.get("TARIFF_STUDIO_CACHE_MB", "3000")) * 2**20))
remember = CACHE.remember
already_computed = CACHE.peek
