"""Dates and durations as counts of a unit, and back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.tables.json_values import named_zone, zone_name

_DAY = 86_400 * 10**9
_TICK = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
# A unit's length in nanoseconds, and the resolution at which fractions of it are shown.
_UNITS = {
    "days": (_DAY, "s"),
    "seconds": (10**9, "ms"),
    "milliseconds": (10**6, "us"),
    "microseconds": (10**3, "us"),
    "nanoseconds": (1, "ns"),
}


@dataclass(frozen=True)
class Clock:
    """Counts time in `unit` from midnight UTC, `origin` days after 1 January 1970."""

    unit: str
    origin: int
    zone: Any

    @classmethod
    def of(cls, times: pd.DatetimeIndex | pd.TimedeltaIndex) -> "Clock":
        """The coarsest clock on which all these times are whole numbers."""
        ticks, tick = times.dropna().asi8, _TICK[times.unit]
        unit = next(u for u, (size, _) in _UNITS.items() if not (ticks % (size // tick)).any())
        # Counted from 1970, the finest units would need more digits than a float has.
        shifted = _UNITS[unit][0] < 10**6 and isinstance(times, pd.DatetimeIndex)
        origin = int(ticks.min()) // (_DAY // tick) if shifted else 0
        return cls(unit, origin, getattr(times, "tz", None))

    def plain(self) -> dict[str, Any]:
        """The clock for JSON."""
        return {"unit": self.unit, "origin": self.origin, "zone": zone_name(self.zone)}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Clock":
        """The clock that `plain` describes."""
        if plain["unit"] not in _UNITS or not abs(plain["origin"]) < 10**7:
            raise ValueError("a column of dates has no known unit or origin")
        return cls(plain["unit"], int(plain["origin"]), named_zone(plain["zone"]))

    def count(self, times: pd.DatetimeIndex | pd.TimedeltaIndex) -> np.ndarray:
        """The times as floats, NaN where missing. A duration is counted from zero."""
        size, tick = _UNITS[self.unit][0], _TICK[times.unit]
        days, rest = np.divmod(times.asi8, _DAY // tick)
        origin = self.origin if isinstance(times, pd.DatetimeIndex) else 0
        counts = (days - origin) * float(_DAY // size) + rest * tick / size
        counts[times.isna()] = np.nan
        return counts

    def durations(self, counts: np.ndarray) -> np.ndarray:
        """Counts as timedelta64."""
        size, resolution = _UNITS[self.unit]
        missing = ~np.isfinite(counts)
        whole, part = np.divmod(np.where(missing, 0.0, counts), 1.0)
        step = size // _TICK[resolution]
        reach = float(2**62 // step)
        ticks = whole.clip(-reach, reach).astype(np.int64) * step
        ticks += np.rint(part * step).astype(np.int64)
        return np.where(missing, np.timedelta64("NaT"), ticks.astype(f"m8[{resolution}]"))

    def dates(self, counts: np.ndarray) -> pd.DatetimeIndex:
        """One-dimensional counts as dates, in the column's own time zone."""
        dates = pd.DatetimeIndex(np.datetime64(self.origin, "D") + self.durations(counts))
        return dates if self.zone is None else dates.tz_localize("UTC").tz_convert(self.zone)
