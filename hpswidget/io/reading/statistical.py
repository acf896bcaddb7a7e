"""The files of SPSS, Stata and SAS, through pyreadstat."""

import io
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.options import FileOptions
from hpswidget.io.reading.source import reading
from hpswidget.io.reading.spellings import read_number
from hpswidget.io.reading.text import warn_of_encoding
from hpswidget.tables.limits import MAX_FILE_CELLS, MAX_ROWS, check_file_shape
from hpswidget.tables.names import quote

PACKAGES = {"sav": "an SPSS", "dta": "a Stata", "sas7bdat": "a SAS", "xport": "a SAS transport"}
_PADDED = re.compile(r"(?:[NZ]|%0)(\d\d?)(?:\.0?)?[fg]?")  # formats that show leading zeros
# For each family of display formats, the unit of its counts and their origin. A duration has none.
# pyreadstat knows only a few formats of each, and drops the days of a duration.
_Families = Mapping[str, tuple[str, str | None]]
_SPSS_TIMES: _Families = {
    "[DM]?TIME": ("s", None),
    "[AEJS]?DATE|DATETIME|YMDHMS|(Q|MO|WK)YR": ("s", "1582-10-14"),
}
_STATA_UNITS = {"t[cC]": "ms", "t?d": "D", "tw": "W", "tm": "M", "tq": "3M", "th": "6M"}
_STATA_TIMES: _Families = {f"%-?{code}.*": (unit, "1960") for code, unit in _STATA_UNITS.items()}
# Whole names, since users define formats such as TIMEPT and UPDATE.
_SAS_TIMES: _Families = {
    r"DATETIME|(DATE|MDY)AMPM|DT(DATE|MONYY|WKDATX)|\w+8601D[NTXZ]|NLDATM.*": ("s", "1960"),
    r"TIME(AMPM)?|TOD|HHMM|MMSS|\w+8601(T[MXZ]|LZ)": ("s", None),
    r"(WEEK|WORD)?DAT[EX]|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN"
    r"|YEAR|(MON|DOW)NAME|\w+8601DA|NLDATE.*|EURDF(DD|DE|MY|WDX|WKX)": ("D", "1960"),
}
_SECONDS = {"ms": 1e-3, "s": 1, "D": 86400, "W": 6.069e5, "M": 2.63e6, "3M": 7.89e6, "6M": 1.578e7}
_TIMES = {"sav": _SPSS_TIMES, "dta": _STATA_TIMES, "sas7bdat": _SAS_TIMES, "xport": _SAS_TIMES}


def read_package_file(
    content: bytes, kind: str, options: FileOptions
) -> tuple[pd.DataFrame, dict[str, dict[Any, str]]]:
    """The table as the file declares it, and the labels of each column's values."""
    with reading(f"{PACKAGES[kind]} file", "pyreadstat"):
        if kind == "xport" and len(content) % 80:  # its only sign, since it states no count of rows
            raise ValueError("it ends within a record")
        frame, about = _read(content, kind, options.encoding)
        labels = about.variable_value_labels
        # Stata's formats before 118 state no encoding.
        if kind == "dta" and not options.encoding and not re.search(b">1(1[89]|2.)<", content[:40]):
            texts = [t for _, cells in frame.select_dtypes(exclude="number").items() for t in cells]
            named = [label for codes in labels.values() for label in codes.values()]
            warn_of_encoding(" ".join(map(str, [*frame, *texts, *named])))
        columns = {name: _column(frame[name], kind, about, options) for name in frame}
        return pd.DataFrame(columns), labels


def _read(content: bytes, kind: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    def read(**settings: Any) -> tuple[pd.DataFrame, Any]:
        return getattr(pyreadstat, f"read_{kind}")(
            io.BytesIO(content), encoding=encoding, disable_datetime_conversion=True, **settings
        )

    try:
        _, about = read(metadataonly=True)
        check_file_shape(about.number_rows or 0, about.number_columns)
        # Some files do not say how many rows they have.
        most = min(MAX_ROWS + 1, MAX_FILE_CELLS // max(about.number_columns, 1)) + 1
        frame, about = read(row_limit=0 if (about.number_rows or 0) > 0 else most)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if not re.search("encoding|character set|codec", str(error)):
            raise
        raise DataError(
            f"its text is not {encoding or 'in the encoding that it declares'}. "
            "Give the right one, as in encoding='cp1252'."
        ) from None
    check_file_shape(*frame.shape)
    return frame, about


def _column(column: pd.Series, kind: str, about: Any, options: FileOptions) -> Any:
    name = column.name
    shown = about.original_variable_types.get(name) or ""
    textual = isinstance(next(iter(column.dropna()), None), str)
    if textual:
        column = column.where(column.str.strip() != "")
    else:
        single = about.readstat_variable_types.get(name) == "float"
        column = column.astype(np.float32 if single else np.float64)
        for family, (unit, origin) in _TIMES[kind].items():
            if re.fullmatch(rf"({family})[\d.]*", shown) and column.notna().any():
                if kind == "sav" and re.match(r"\w?DATE\d", shown):  # it shows no time of day
                    column -= column % 86400
                # Stata shows a duration as the time of day of a clock that starts in 1960.
                clock = re.fullmatch(r"%-?t[cC][hHMSs:._ampAP]+", shown) and column.max() < 3e10
                return _times(column.astype(np.float64), unit, None if clock else origin)
        if ((column % 1 == 0) & (column.abs() < 2**53)).all():
            column = column.astype(np.int64)
    if name in options.numbers:
        return column
    if (labels := about.variable_value_labels.get(name)) and options.value_labels is not False:
        words = options.missing_in(name)
        codes = [code for code in sorted(column.dropna().unique()) if _spelt(code) not in words]
        if options.value_labels or _are_categories(name, codes, labels):
            return _labelled(column, codes, labels, about.variable_measure.get(name) == "ordinal")
    if not textual and (padded := _PADDED.fullmatch(shown)):
        return column.map(lambda code: _spelt(code).zfill(int(padded[1])), na_action="ignore")
    return column


def _times(counts: pd.Series, unit: str, origin: str | None) -> Any:
    """Dates or durations. One that no calendar holds is missing, with a warning."""
    seconds = _SECONDS[unit]
    years = counts * seconds / 31556952  # roughly
    far = (years + int(origin[:4]) - 5000).abs() > 5000.5 if origin else years.abs() > 290
    if far.any():
        warn(
            f"column {quote(counts.name)} holds an impossible date or time, first in row "
            f"{far.argmax() + 1}. Such values were read as missing."
        )
    counts = counts.mask(far)
    if unit in ("ms", "s"):
        whole = np.floor(counts)  # apart from its fraction, so that microseconds stay exact
        part = ((counts - whole) * seconds * 1e6).round().to_numpy().astype("m8[us]")
        spans = whole.to_numpy().astype(f"m8[{unit}]") + part
    elif unit == "W":  # Stata starts its 52 weeks anew each year
        first = np.datetime64(origin) + (counts // 52).to_numpy().astype("m8[Y]")
        return first.astype("M8[us]") + (counts % 52).to_numpy().astype("m8[W]")
    else:
        spans = counts.to_numpy().astype(f"m8[{unit}]")
    if origin:
        return (np.datetime64(origin) + spans).astype("M8[us]")
    return spans.astype(pd.to_timedelta(["0:00:00"]).dtype)


def _are_categories(name: str, codes: list[Any], labels: dict[Any, str]) -> bool:
    """Whether every value has a label, and those say more than the number, as "12 years" does."""
    if not codes or not all(code in labels for code in codes):
        return False
    numbers = [read_number(labels[code].strip()) for code in codes]
    echoes = [n and _spelt(code) in n.ways.values() for code, n in zip(codes, numbers, strict=True)]
    if sum(map(bool, echoes)) > len(codes) / 2 and not isinstance(codes[0], str):
        return False
    if len(codes) > 10 and sum(_spelt(code) in labels[code] for code in codes) > len(codes) / 2:
        warn(
            f"column {quote(name)} has a label for each value, and was read as categories. "
            f"If it is a measurement, say numbers={name!r}."
        )
    return True


def _spelt(code: Any) -> str:
    return code if isinstance(code, str) else f"{code:.15g}"


def _labelled(column: pd.Series, codes: list, labels: dict, ordered: bool) -> pd.Categorical:
    """Categories in the order of their codes. Codes that share a label stay apart."""
    names = [labels.get(code) or _spelt(code) for code in codes]
    counts = Counter(names)
    names = [n if counts[n] == 1 else f"{n} ({_spelt(codes[k])})" for k, n in enumerate(names)]
    return pd.Categorical.from_codes(pd.Index(codes).get_indexer(column), names, ordered)
