"""Version 5 of SAS's transport format, written by hand."""

import math
import struct

_STAMP = b"01JAN24:00:00:00"


def sas_transport(frame, formats=None):
    """Every cell takes eight bytes. `formats` names the display format of some columns."""
    descriptions = []
    for number, (name, column) in enumerate(frame.items(), start=1):
        kind = 1 if column.dtype.kind in "if" else 2
        display_format = (formats or {}).get(name, "")
        texts = f"{name:8}{'':40}{display_format:8}".encode()
        descriptions.append(struct.pack(">4h", kind, 0, 8, number) + texts + bytes(76))
    cells = [_cell(value) for row in frame.to_numpy(object) for value in row]
    cards = [
        _header("LIBRARY"),
        b"SAS     SAS     SASLIB  9.4".ljust(64) + _STAMP,
        _STAMP,
        _header("MEMBER", "0" * 17 + "1600000000140"),
        _header("DSCRPTR"),
        b"SAS     BOOK    SASDATA 9.4".ljust(64) + _STAMP,
        _STAMP,
        _header("NAMESTR", f"{frame.shape[1]:010}" + "0" * 20),
        b"".join(descriptions),
        _header("OBS"),
        b"".join(cells),
    ]
    return b"".join(card.ljust(math.ceil(len(card) / 80) * 80) for card in cards)


def _header(kind, digits="0" * 30):
    return f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{digits}".encode()


def _cell(value):
    """Numbers are IBM's hexadecimal floats."""
    if isinstance(value, str):
        return value.encode("cp1252").ljust(8)
    if value == 0:
        return bytes(8)
    exponent = math.floor(math.log2(abs(value)) / 4) + 1
    sign = 128 if value < 0 else 0
    fraction = int(abs(value) * 16.0 ** (14 - exponent))
    return bytes([sign + 64 + exponent]) + fraction.to_bytes(7)
