"""The one error that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file or a setting cannot be used. The message names the cause and the remedy.

    It is safe to show as it is. Any other exception from this library is a fault of the library.
    """


@contextmanager
def optional_extra(feature: str, extra: str) -> Iterator[None]:
    """Turn a failed import inside into a sentence on how to install it."""
    try:
        yield
    except ImportError:
        raise InputError(
            f'{feature} needs the optional extra `{extra}`. Install it with `pip install ".[{extra}]"` in the '
            "Tariff Studio folder."
        ) from None
