"""Several numbers in one text field."""

import re
from collections.abc import Iterable

from pricing_core import InputError
from pricing_core.phrases import plain_number

_SEPARATOR = re.compile(r"[\s;]+|,(?=\s|$)")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)")


def parse_numbers(text: str) -> list[float]:
    """Numbers with a decimal point, between spaces, semicolons, or commas that a space follows.

    Raises:
        InputError: For anything else. `1,5` is refused, since it could be one number or two.
    """
    words = [word for word in _SEPARATOR.split(text) if word]
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise InputError(f"`{word}` is not a number. Use a decimal point, and spaces between the numbers.")
    return [float(word) for word in words]


def spaced_numbers(numbers: Iterable[float]) -> str:
    """Text that `parse_numbers` reads back exactly."""
    return " ".join(plain_number(number) for number in numbers)
