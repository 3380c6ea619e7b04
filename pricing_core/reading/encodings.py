"""Text in any encoding to UTF-8."""

import codecs
import re

from pricing_core.errors import InputError
from pricing_core.reading.source import Source

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_END_OF_FILE_MARK = b"\x1a"
_ZEROS_THAT_PAD_A_CELL = rb'\0+(?=[,;|\t"\r\n]|$)'
_CONTROL_CHARACTER = rb"[\x01-\x08]"
_UTF8_LETTER = re.compile(b"\xc3[\x80-\xbf]|\xe2\x82\xac")
_WORD_BEYOND_ASCII = rb'[^\s,;|"]*[\x80-\xff][^\s,;|"]*'
_LOOK_AHEAD_BYTES = 2**21


def to_utf8(source: Source, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text as UTF-8 without a byte-order mark, and a note if the encoding had to be assumed.

    What the file says of itself overrules `encoding`.
    """
    data = source.data
    notes = []
    encoding = _evident_encoding(data) or encoding
    if data.startswith(codecs.BOM_UTF8):
        encoding = None
    if encoding is None:
        stray = _first_non_utf8(data)
        if stray is not None:
            encoding = "cp1252"
            notes.append(_windows_note(source, stray))
    if encoding is not None:
        data = _recoded(source, encoding)

    if b"\0" in data:
        data = re.sub(_ZEROS_THAT_PAD_A_CELL, b"", data)
    if b"\0" in data or re.search(_CONTROL_CHARACTER, data[:200]):
        raise InputError(f"{source.name} is not a table in any known format. Save it as CSV, Excel or Parquet.")
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(_END_OF_FILE_MARK), notes


def _recoded(source: Source, encoding: str) -> bytes:
    try:
        return source.data.decode(encoding).encode()
    except (UnicodeError, LookupError):
        raise InputError(f"{source.name} is not text in `{encoding}`. Set `encoding`, or save it as UTF-8.") from None


def _evident_encoding(data: bytes) -> str | None:
    """From a byte-order mark, or from the zero that UTF-16 has in every other byte of Latin text."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    opening = data[:2000]
    for encoding, high_bytes in [("utf-16-le", opening[1::2]), ("utf-16-be", opening[::2])]:
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return None


def _first_non_utf8(data: bytes) -> int | None:
    if data.isascii():
        return None
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return error.start
    return None


def _windows_note(source: Source, stray: int) -> str:
    """Raises where the text, which is not UTF-8 from the byte `stray` on, is not Western European either."""
    data = source.data
    line = data.count(b"\n", 0, stray) + 1
    if data.startswith(codecs.BOM_UTF8) or _UTF8_LETTER.search(data, 0, stray + _LOOK_AHEAD_BYTES):
        raise InputError(f"{source.name} is UTF-8 in places, but not in line {line:,}. Save it again as UTF-8.")

    passage = data[max(0, stray - 20) : stray + 2_000]
    words = re.findall(_WORD_BEYOND_ASCII, passage)
    # Western words seldom have three accented letters in a row. Greek and Cyrillic ones always do.
    in_another_script = [word for word in words if re.search(rb"[\x80-\xff]{3}", word)]
    if len(in_another_script) > len(words) / 2:
        raise InputError(
            f"{source.name} is neither UTF-8 nor Windows-1252 in line {line:,}. "
            "Save it as UTF-8 or, for a table, set `encoding` to its code page, such as `cp1251`."
        )
    example = words[0].decode("cp1252", "replace")[:40]
    return f"Not UTF-8, so read as Windows-1252. If `{example}` looks wrong, set `encoding`."
