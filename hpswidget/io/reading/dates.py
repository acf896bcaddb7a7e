"""Dates as people write them, rewritten in ISO 8601 for pandas to read."""

import re
from typing import NamedTuple

# English, German, French, Spanish, Italian and Dutch. A name may be cut to three letters or more.
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio januari",
    "february februar février febrero febbraio februari",
    "march märz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
)
_MONTHS = {
    name[:length]: str(month)
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_TIME = (
    r"(?:(?:T|,? {1,2})(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d{1,9})?))?"
    r"\s?(?P<half>[ap]m)? ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
)
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)" + _TIME,
        r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<next>\d\d?)(?P=mark) ?" + _YEAR + _TIME,
        _WEEKDAY + _DAY + r"[-/ ]?" + _NAME + r",?[-/ ]?" + _YEAR + _TIME,
        _WEEKDAY + _NAME + r"[-/ ]" + _DAY + r",?[-/ ]" + _YEAR + _TIME,
        r"(?P<year>\d{4})-(?P<month>0[1-9]|1[0-2])",
        _NAME + r"[- ](?P<year>\d{4})",
    )
]
_DURATION = re.compile(r"(-?)(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?", re.ASCII)


class Date(NamedTuple):
    """A cell in ISO 8601, with the day first and with the month first. None where impossible."""

    day_first: str | None
    month_first: str | None
    dotted: bool
    zoned: bool
    year_first: bool  # whether 24/01/31 might also be a date in 2024

    @property
    def order(self) -> bool | None:
        """Whether this cell proves that the day comes first; None if it proves nothing."""
        return True if self.month_first is None else False if self.day_first is None else None


def read_date(cell: str) -> Date | None:
    """The ways to read a cell as a date, or None if there is none."""
    if not 7 <= len(cell) + 1 <= 60:
        return None
    match = next(filter(None, (form.fullmatch(cell) for form in _FORMS)), None)
    if match is None:
        return None
    parts = {key: text for key, text in match.groupdict().items() if text}
    if "name" in parts:
        if parts["name"].lower() not in _MONTHS:
            return None
        parts["month"] = _MONTHS[parts["name"].lower()]
    year = int(parts["year"])
    short = len(parts["year"]) == 2
    # Spreadsheets read 00 to 29 as this century.
    year += (2000 if year < 30 else 1900) if short else 0
    time = _time(parts)

    def iso(day: str, month: str) -> str | None:
        possible = 1 <= int(day) <= 31 and 1 <= int(month) <= 12
        return f"{year:04}-{int(month):02}-{int(day):02}{time}" if possible else None

    if "first" in parts:
        one, other = iso(parts["first"], parts["next"]), iso(parts["next"], parts["first"])
    else:
        one = other = iso(parts.get("day", "1"), parts["month"])
    if not (one or other):
        return None
    year_first = short and int(parts.get("first", 0)) > 12 and 1 <= int(parts["year"]) <= 31
    return Date(one, other, parts.get("mark") == ".", "zone" in parts, year_first)


def _time(parts: dict[str, str]) -> str:
    if "hour" not in parts:
        return ""
    hour = int(parts["hour"])
    if "half" in parts:
        hour = hour % 12 + 12 * (parts["half"].lower() == "pm")
    zone = parts.get("zone", "")
    second = parts.get("second", "00").replace(",", ".")
    return f"T{hour:02}:{parts['minute']}:{second}{'Z' if zone.isalpha() else zone}"


def read_duration(cell: str) -> int | None:
    """Hours, minutes and perhaps seconds, such as 8:30, in microseconds."""
    if not (match := _DURATION.fullmatch(cell)):
        return None
    sign, hours, minutes, seconds = match.groups("0")
    total = (int(hours) * 60 + int(minutes)) * 60 * 10**6
    total += round(float(seconds.replace(",", ".")) * 1e6)
    return -total if sign else total
