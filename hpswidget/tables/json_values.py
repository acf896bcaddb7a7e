"""Labels, dates and settings as values that strict JSON can hold, and back.

Text, booleans, None, whole and finite numbers and lists stay as they are. Any other value is an
object with one key, which names its type.
"""

import base64
import datetime as dt
import math
import uuid
import zoneinfo
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.tables.names import quote


def to_plain(value: Any) -> Any:
    """`value` for JSON. A type that has no plain form is refused."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = pd.Timestamp(value) if value.dtype.kind == "M" else pd.Timedelta(value)
    elif isinstance(value, np.generic) or (isinstance(value, np.ndarray) and not value.ndim):
        value = value.item()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else {"float": repr(value)}
    if isinstance(value, list | np.ndarray):
        return [to_plain(item) for item in value]
    if value is pd.NA or value is pd.NaT:
        return {"missing": "NA" if value is pd.NA else "NaT"}
    for tag, (kind, write, _) in _TYPES.items():
        if isinstance(value, kind):
            return {tag: write(value)}
    raise DataError(
        f"{quote(value)}, of type {type(value).__name__}, cannot be saved. Turn it into text or "
        "a number first, or leave its column out."
    )


def from_plain(value: Any) -> Any:
    """The value that `to_plain` was given."""
    if isinstance(value, list):
        return [from_plain(item) for item in value]
    if not isinstance(value, dict):
        return value
    ((tag, content),) = value.items()
    if tag == "float":
        return float(content)
    if tag == "missing":
        return {"NA": pd.NA, "NaT": pd.NaT}[content]
    return _TYPES[tag][2](content)


def zone_name(zone: Any) -> str | float | None:
    """A time zone's name in the tz database, else its offset from UTC in seconds."""
    if zone is None:
        return None
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    if (offset := zone.utcoffset(None)) is not None:
        return offset.total_seconds()
    if "zoneinfo/" in repr(zone):  # dateutil's zones know only their file
        return repr(zone).rpartition("zoneinfo/")[2].rstrip("')")
    raise DataError(f"the time zone {zone} has no name to be saved under. Convert it to UTC.")


def named_zone(name: str | float | None) -> Any:
    """The time zone of `zone_name`."""
    if name is None:
        return None
    if isinstance(name, str):
        try:
            # As pandas would take the name, once it is known to be one of the tz database.
            return pd.DatetimeTZDtype(tz=zoneinfo.ZoneInfo(name).key).tz
        except (KeyError, OSError):
            raise DataError(f"the time zone {quote(name)} is not known here.") from None
    return dt.timezone(dt.timedelta(seconds=name))


def _write_timestamp(value: dt.datetime) -> list[Any]:
    return [value.isoformat(), zone_name(value.tzinfo)]


def _read_timestamp(content: list[Any]) -> pd.Timestamp:
    text, zone = content
    return pd.Timestamp(text) if zone is None else pd.Timestamp(text).tz_convert(named_zone(zone))


def _write_duration(value: dt.timedelta) -> list[Any]:
    span = pd.Timedelta(value)
    return [int(span.asm8.astype(np.int64)), span.unit]


def _write_interval(value: pd.Interval) -> list[Any]:
    return [to_plain(value.left), to_plain(value.right), value.closed]


# For each tag: the type, how to write it and how to read it. A subclass comes before its base.
_TYPES: dict[str, tuple[Any, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "timestamp": (dt.datetime, _write_timestamp, _read_timestamp),
    "date": (dt.date, dt.date.isoformat, dt.date.fromisoformat),
    "time": (dt.time, dt.time.isoformat, dt.time.fromisoformat),
    "duration": (dt.timedelta, _write_duration, lambda c: pd.Timedelta(np.timedelta64(*c))),
    "period": (pd.Period, lambda v: [v.ordinal, v.freqstr], lambda c: pd.Period(None, c[1], c[0])),
    "interval": (pd.Interval, _write_interval, lambda c: pd.Interval(*from_plain(c))),
    "decimal": (Decimal, str, Decimal),
    "uuid": (uuid.UUID, str, uuid.UUID),
    "complex": (complex, repr, complex),
    "bytes": (bytes, lambda v: base64.b64encode(v).decode(), base64.b64decode),
    "tuple": (tuple, lambda v: to_plain(list(v)), lambda c: tuple(from_plain(c))),
    "set": (set | frozenset, lambda v: to_plain(list(v)), lambda c: frozenset(from_plain(c))),
    "mapping": (
        Mapping,
        lambda v: [[to_plain(key), to_plain(item)] for key, item in v.items()],
        lambda c: dict(from_plain(c)),
    ),
}
