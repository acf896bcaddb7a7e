"""What one cell holds: a number, a date, a time, a boolean, no value, or a word."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

# These mean "no value" in any column, errors of spreadsheets among them. None ends in a digit.
MISSING = (
    r"|NA|<NA>|NaN|nan|NaT|\\N|[.?]|[-–—]{1,3}|(?i:n/a|n\.a\.?|\(?null\)?|\(blank\))"
    r"|#(N/A|NV|NA|[A-Z/]{3,8}0?[!?]|#{2,})"
)
# Among labels the further ones may be real: "None" is a treatment, and "Na" is sodium.
MISSING_VALUE = MISSING + (
    r"|(?i:na|nan|none|nil|missing|unknown|not available|no data|n\.?/?d\.?|k\. ?a\.)|[.?*]{1,3}|…"
)
_BOOLEANS = dict.fromkeys(["true", "wahr", "vrai", "verdadero"], True)
_BOOLEANS |= dict.fromkeys(["false", "falsch", "faux", "falso"], False)

_ASCII = str.maketrans(
    "０１２３４５６７８９．，－＋％−–\u00a0\u202f\u2009’", "0123456789.,-+%--   '"
)
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])?(?:(?P<before>[$€£¥₹]) ?(?P<inner>-)?)?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*[\d.])?)(?P<exponent>[eE][-+]?\d{1,3})?"
    r"(?P<minus>-)?(?: ?(?P<after>[%$€£¥₹]))?(?(open)\))",
    re.ASCII,
)
_INDIAN = r"[1-9]\d?(?:,\d\d)+,\d{3}"
_DIGITS = {
    ".": re.compile(rf"(\d*|[1-9]\d{{0,2}}([, '])\d{{3}}(?:\2\d{{3}})*|{_INDIAN})(?:\.(\d*))?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. '])\d{3}(?:\2\d{3})*)(?:,(\d+))?"),
}
# A workbook's own 1.234 gets the exponent e0, so that it reads the same under either decimal mark.
NATIVE = re.compile(r"-?\d+\.\d+e0")
UNIT = re.compile(
    r"[(\[].*[)\]]|(in )?([kcmµμnd]?(m|g|l|s|mol|Pa|W|Wh|J|V|A|Hz|N)|hPa|mmHg|min|h|d|in|ft|lbs?|oz"
    r"|mph|bpm|ppm|ppb|kcal|psi|bar|mbar|deg|°[CF]?|[%‰$€£KCFL]|mL|dL|EUR|USD|GBP|years?|yrs?|days?"
    r"|deg[CFT]|nmi|mi|kts?|mo|dy|hrs?|mn"
    r"|sec|seconds|minutes|hours|count|units?|pcs|[dmyDMY]{2,4}([-/.][dmyDMY]{2,4}){2})"
    r"[23²³]?(/\w{1,4})?"
)
# A lone letter needs a space before it, since 5A is a label.
_WITH_UNIT = re.compile(r"(.*\d)(?: ([^\d\s(\[].{0,11})|([^\W\d]{2}.{0,10}|°.?))")

# English, German, French, Spanish, Italian and Dutch. A name may be cut to three letters or more.
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio januari, february februar février febrero "
    "febbraio februari, march märz mrz mars marzo maart mrt, april avril abril aprile, may mai "
    "mayo maggio mei, june juni juin junio giugno, july juli juillet julio luglio, august août "
    "agosto augustus, september septembre septiembre settembre, october oktober octobre octubre "
    "ottobre, november novembre noviembre, december dezember décembre diciembre dicembre"
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES.split(","), 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_CLOCK = (
    r"(?:(?:T|,? {1,2})(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d{1,9})?))?"
    r"\s?(?P<half>[ap]m)? ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
)
_DATES = [
    re.compile(form, re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)" + _CLOCK,
        r"(?P<day>\d\d?)(?P<either>[-/.]) ?(?P<month>\d\d?)(?P=either) ?" + _YEAR + _CLOCK,
        _WEEKDAY + _DAY + r"[-/ ]?" + _NAME + r",?[-/ ]?" + _YEAR + _CLOCK,
        _WEEKDAY + _NAME + r"[-/ ]" + _DAY + r",?[-/ ]" + _YEAR + _CLOCK,
        r"(?P<year>\d{4})-(?P<month>0[1-9]|1[0-2])",
        _NAME + r"[- ](?P<year>\d{4})",
    )
]
_TIME = re.compile(r"(-?)(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?", re.ASCII)


class Reading(NamedTuple):
    """A cell as a library can convert it, under each convention that fits it.

    The conventions are the decimal marks for a number, and the values of `dayfirst` for a date.
    """

    kind: str
    ways: dict[Any, Any]
    unit: str = ""  # "UTC" for a date with an offset
    beyond: str = ""  # "<" or ">", where the number is only a limit on the value

    @property
    def ambiguous(self) -> bool:
        """Whether the value depends on the convention, as that of 1,234 does."""
        return len(set(self.ways.values())) > 1


@lru_cache(2048)
def read_value(cell: str) -> Reading | None:
    """A cell as a number, a date, a time or a boolean. None if it is none of them."""
    if cell.lower() in _BOOLEANS:
        return Reading("boolean", {None: _BOOLEANS[cell.lower()]})
    return read_number(cell) or _read_date(cell) or _read_time(cell)


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date, a time or a boolean."""
    return read_value(cell) is not None


def is_word(cell: str) -> bool:
    """Whether a cell is neither a value nor missing."""
    return not is_value(cell) and not re.fullmatch(MISSING_VALUE, cell)


def as_label(cell: str) -> str:
    """A workbook's cell as it was shown, where it turns out to be a name or a label."""
    return cell.removesuffix("e0") if NATIVE.fullmatch(cell) else cell


def read_number(cell: str) -> Reading | None:
    """A number as people write it: 1,234.5 or 1.234,5 or (12) or 7 % or 3 kg."""
    if len(cell) > 400:
        return None
    cell = cell if cell.isascii() else cell.translate(_ASCII).replace("∞", "inf")
    if NATIVE.fullmatch(cell) or re.fullmatch(r"(?ai)[-+]?inf(inity)?", cell):
        return Reading("number", dict.fromkeys(".,", cell))
    if not (match := _NUMBER.fullmatch(cell)):
        parts = _WITH_UNIT.fullmatch(cell)
        bare = parts and UNIT.fullmatch(unit := parts[2] or parts[3]) and read_number(parts[1])
        return bare._replace(unit=unit) if bare and not bare.unit else None
    signs = [match[part] for part in ("open", "sign", "inner", "minus") if match[part]]
    if len(signs) > 1 or (match["before"] and match["after"]):
        return None
    sign, exponent = "-" if signs and signs != ["+"] else "", match["exponent"] or ""
    if match["after"] == "%":
        exponent = f"e{int(exponent[1:] or 0) - 2}"
    ways = {}
    for mark, pattern in _DIGITS.items():
        if (digits := pattern.fullmatch(match["digits"])) and not (digits[2] and match["exponent"]):
            whole = "".join(filter(str.isdigit, digits[1]))
            ways[mark] = f"{sign}{whole}{'.' + digits[3] if digits[3] else ''}{exponent}"
    return Reading("number", ways, match["before"] or match["after"] or "") if ways else None


def read_censored(cell: str) -> Reading | None:
    """The limit in a cell such as <0.5 or ≥ 100."""
    if (match := re.fullmatch(r"([<>≤≥＜＞])=?\s*(.+)", cell)) and (limit := read_number(match[2])):
        return limit._replace(beyond="<" if match[1] in "<≤＜" else ">")
    return None


def _read_date(cell: str) -> Reading | None:
    """A date as people write it, in ISO 8601."""
    match = next(filter(None, (form.fullmatch(cell) for form in _DATES)), None)
    if match is None:
        return None
    parts = {key: text for key, text in match.groupdict().items() if text}
    year, day, clock = int(parts["year"]), int(parts.get("day", 1)), ""
    month = int(parts.get("month") or _MONTHS.get(parts["name"].lower(), 0))
    if len(parts["year"]) == 2:  # spreadsheets read 00 to 29 as this century
        year += 2000 if year < 30 else 1900
    if "hour" in parts:
        hour, zone = int(parts["hour"]), parts.get("zone", "")
        hour = hour % 12 + 12 * (parts["half"].lower() == "pm") if "half" in parts else hour
        second = parts.get("second", "00").replace(",", ".")
        clock = f"T{hour:02}:{parts['minute']}:{second}{'Z' if zone.isalpha() else zone}"
    orders = {True: (day, month), False: (month, day) if "either" in parts else (day, month)}
    ways = {
        dayfirst: f"{year:04}-{month:02}-{day:02}{clock}"
        for dayfirst, (day, month) in orders.items()
        if 1 <= day <= 31 and 1 <= month <= 12
    }
    return Reading("date", ways, "UTC" if "zone" in parts else "") if ways else None


def _read_time(cell: str) -> Reading | None:
    """Hours, minutes and perhaps seconds, such as 8:30, in microseconds."""
    if not (match := _TIME.fullmatch(cell)):
        return None
    sign, hours, minutes, seconds = match.groups("0")
    total = (int(hours) * 60 + int(minutes)) * 60 * 10**6
    total += round(float(seconds.replace(",", ".")) * 1e6)
    return Reading("time", {None: -total if sign else total})
