"""Numbers as people write them: 1,234.5 and 1.234,5 and (12) and 7 % and 3 kg."""

import re
from typing import NamedTuple

_PLAIN = str.maketrans(
    "０１２３４５６７８９．，－＋％−–\u00a0\u202f\u2009’", "0123456789.,-+%--   '"
)
_NUMERAL = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])?(?:(?P<before>[$€£¥₹]) ?(?P<inner>-)?)?"
    r"(?P<body>[.,]?\d(?:[\d.,' ]*[\d.])?)(?P<exponent>[eE][-+]?\d{1,3})?"
    r"(?P<minus>-)?(?: ?(?P<after>[%$€£¥₹]))?(?(open)\))",
    re.ASCII,
)
_INDIAN = r"[1-9]\d?(?:,\d\d)+,\d{3}"
_BODIES = {
    ".": re.compile(rf"(\d*|[1-9]\d{{0,2}}([, '])\d{{3}}(?:\2\d{{3}})*|{_INDIAN})(?:\.(\d*))?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. '])\d{3}(?:\2\d{3})*)(?:,(\d+))?"),
}
_INFINITE = re.compile(r"([-+]?)(inf|infinity|∞)", re.IGNORECASE | re.ASCII)
_NATIVE = re.compile(r"-?\d+\.\d+e0")
_UNIT = re.compile(
    r"[(\[].*[)\]]|(in )?([kcmµμnd]?(m|g|l|s|mol|Pa|W|Wh|J|V|A|Hz|N)|hPa|mmHg|min|h|d|in|ft|lbs?|oz"
    r"|mph|bpm|ppm|ppb|kcal|psi|bar|mbar|deg|°[CF]?|[%‰$€£KCFL]|mL|dL|EUR|USD|GBP|years?|yrs?|days?"
    r"|deg[CFT]|nmi|mi|kts?|mo|dy|hrs?|mn"
    r"|sec|seconds|minutes|hours|count|units?|pcs|[dmyDMY]{2,4}([-/.][dmyDMY]{2,4}){2})"
    r"[23²³]?(/\w{1,4})?"
)
# A lone letter needs a space before it, since 5A is a label.
_WITH_UNIT = re.compile(r"(.*\d)(?: ([^\d\s(\[].{0,11})|([^\W\d]{2}.{0,10}|°.?))")
_CENSORED = re.compile(r"([<>≤≥＜＞])=?\s*(.+)")
_CHOICES = re.compile(r"(0|[1-9]\d?)(,(0|[1-9]\d?))*", re.ASCII)
_LONGEST = 400


class Numeral(NamedTuple):
    """A cell as Python would write it, under each decimal mark. None where it is not a number."""

    point: str | None
    comma: str | None
    symbol: str
    beyond: str = ""  # "<" or ">", where the number is only a limit on the value

    @property
    def ambiguous(self) -> bool:
        """Whether the value depends on the mark, as that of 1,234 does."""
        return bool(self.point and self.comma) and self.point != self.comma

    @property
    def mark(self) -> str | None:
        """The decimal mark that this cell proves, if any."""
        return "." if self.comma is None else "," if self.point is None else None

    def under(self, mark: str | None) -> str | None:
        """The number if `mark` is the decimal mark; with None, the only one that it can be."""
        return self.point or self.comma if mark is None else self[mark == ","]


def read_numeral(cell: str) -> Numeral | None:
    """The ways to read a cell as a number, or None if there is none."""
    if len(cell) > _LONGEST:
        return None
    if _NATIVE.fullmatch(cell):
        return Numeral(cell, cell, "")
    cell = cell if cell.isascii() else cell.translate(_PLAIN)
    if not (match := _NUMERAL.fullmatch(cell)):
        if (parts := _WITH_UNIT.fullmatch(cell)) and is_unit(unit := parts[2] or parts[3]):
            bare = read_numeral(parts[1]) if _NUMERAL.fullmatch(parts[1]) else None
            return bare._replace(symbol=unit) if bare and not bare.symbol else None
        infinite = _INFINITE.fullmatch(cell)
        return Numeral(infinite[1] + "inf", infinite[1] + "inf", "") if infinite else None
    signs = [match[part] for part in ("open", "sign", "inner", "minus") if match[part]]
    if len(signs) > 1 or (match["before"] and match["after"]):
        return None
    sign = "-" if signs and signs != ["+"] else ""
    exponent = match["exponent"] or ""
    if match["after"] == "%":
        exponent = f"e{int(exponent[1:] or 0) - 2}"
    readings: list[str | None] = []
    for pattern in _BODIES.values():
        body = pattern.fullmatch(match["body"])
        if body is None or (body[2] and match["exponent"]):
            readings.append(None)
        else:
            whole = "".join(filter(str.isdigit, body[1])) if not body[1].isdigit() else body[1]
            readings.append(f"{sign}{whole}{'.' + body[3] if body[3] else ''}{exponent}")
    point, comma = readings
    symbol = match["before"] or match["after"] or ""
    return Numeral(point, comma, symbol) if point or comma else None


def read_censored(cell: str) -> Numeral | None:
    """The limit in a cell such as <0.5 or ≥ 100, or None if the cell is not of that form."""
    match = _CENSORED.fullmatch(cell)
    if match and (limit := read_numeral(match[2])):
        return limit._replace(beyond="<" if match[1] in "<≤＜" else ">")
    return None


def is_choice_list(cell: str) -> bool:
    """Whether a cell could be the numbers of one or more ticked boxes, such as 1,3."""
    return bool(_CHOICES.fullmatch(cell))


def is_unit(cell: str) -> bool:
    """Whether a cell looks like a unit of measurement."""
    return bool(_UNIT.fullmatch(cell))


def native_numeral(value: float) -> str:
    """A workbook's own number, in a spelling that reads the same under either decimal mark."""
    if value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    text = repr(value)
    return text + "e0" if _NATIVE.fullmatch(text + "e0") else text


def as_label(cell: str) -> str:
    """A workbook's cell as it was shown, where it turns out to be a name or a label."""
    return cell.removesuffix("e0") if _NATIVE.fullmatch(cell) else cell
