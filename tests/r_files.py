"""R's serialisation format (version 2), as far as data frames need it."""

import gzip
import struct

_NIL, _SYMBOL, _PAIRS, _CHARACTERS = 254, 1, 2, 9
_TYPES = {bool: 10, int: 13, float: 14, str: 16, bytes: 19}
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG, _UTF8 = 1 << 8, 1 << 9, 1 << 10, 8 << 12
_START = b"X\n" + struct.pack(">3i", 2, 0x040300, 0x020300)


def _int(value):
    return struct.pack(">i", -(2**31) if value is None else value)


def _text(value):
    return (
        _int(_CHARACTERS) + _int(-1)
        if value is None
        else _int(_CHARACTERS | _UTF8) + _int(len(value.encode())) + value.encode()
    )


def _pairs(items):
    return b"".join(
        _int(_PAIRS | _HAS_TAG) + _int(_SYMBOL) + _text(name) + item for name, item in items.items()
    ) + _int(_NIL)


def vector(values, classes=(), **attributes):
    """Of the first value's type, with None for NA. Values that are vectors make a list."""
    kind = type(values[0])
    write = {str: _text, bytes: bytes, float: lambda value: struct.pack(">d", float("nan") if value is None else value)}
    attributes |= {"class": list(classes)} if classes else {}
    flags = _TYPES[kind] | _IS_OBJECT * bool(classes) | _HAS_ATTRIBUTES * bool(attributes)
    content = _int(flags) + _int(len(values)) + b"".join(map(write.get(kind, _int), values))
    written = {name: item if isinstance(item, bytes) else vector(item) for name, item in attributes.items()}
    return content + (_pairs(written) if written else b"")


def data_frame(**columns):
    vectors = [column if isinstance(column, bytes) else vector(column) for column in columns.values()]
    return vector(vectors, ["tbl_df", "tbl", "data.frame"], names=list(columns))


def rds(item):
    return gzip.compress(_START + item)


def rda(**items):
    return gzip.compress(b"RDX2\n" + _START + _pairs(items))
