"""A cached property without a lock. Python 3.11's shares one lock among all instances, so visitors would queue."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Result = TypeVar("Result")


class lazy(Generic[Result]):
    """Compute an attribute when it is first read, and keep it on the instance, even on a frozen one."""

    def __init__(self, compute: Callable[[Any], Result]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Result:
        if instance is None:
            return self  # type: ignore[return-value]
        result = self._compute(instance)
        instance.__dict__[self._compute.__name__] = result
        return result
