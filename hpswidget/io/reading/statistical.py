"""The files of SPSS, Stata and SAS, through pyreadstat."""

import datetime
import io
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.options import FileOptions
from hpswidget.io.reading.source import reading
from hpswidget.tables.limits import MAX_FILE_CELLS, MAX_ROWS, check_file_shape
from hpswidget.tables.names import quote

PACKAGES = {"sav": "an SPSS", "dta": "a Stata", "sas7bdat": "a SAS", "xport": "a SAS transport"}
_PADDED = re.compile(r"(?:[NZ]|%0)(\d\d?)(?:\.0?)?[fg]?")  # formats that show leading zeros
_NO_ANSWER = re.compile(
    r"\b(missing|refus\w+|unknown|do(n.?t| not) know|no (answer|response)|dk|n/a|inapplicable"
    r"|not (applicable|answered|asked|stated|known|measured|available)|keine angabe|weiß nicht)\b",
    re.IGNORECASE,
)


def read_package_file(content: bytes, kind: str, options: FileOptions) -> pd.DataFrame:
    """The table, with the values that it declares missing as missing, and its value labels."""
    with reading(f"{PACKAGES[kind]} file", "pyreadstat"):
        if kind == "xport" and len(content) % 80:  # its only sign, since it states no count of rows
            raise ValueError("it ends within a record")
        frame, about = _read(content, kind, options.encoding)
        return pd.DataFrame({name: _column(frame[name], about, options) for name in frame})


def _read(content: bytes, kind: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    try:
        _, about = read(io.BytesIO(content), metadataonly=True, encoding=encoding)
        check_file_shape(about.number_rows or 0, about.number_columns)
        # Some files do not say how many rows they have.
        most = min(MAX_ROWS + 1, MAX_FILE_CELLS // max(about.number_columns, 1)) + 1
        limit = 0 if (about.number_rows or 0) > 0 else most
        frame, about = read(io.BytesIO(content), encoding=encoding, row_limit=limit)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if not re.search("encoding|character set|codec", str(error)):
            raise
        raise DataError(
            f"its text is not {encoding or 'in the encoding that it declares'}. "
            "Give the right one, as in encoding='cp1252'."
        ) from None
    check_file_shape(*frame.shape)
    return frame, about


def _column(column: pd.Series, about: Any, options: FileOptions) -> Any:
    name = column.name
    first = next(iter(column.dropna()), None)
    if isinstance(first, datetime.date):
        return column.astype(object).where(column.notna(), None).to_numpy().astype("M8[us]")
    if isinstance(first, datetime.time):
        return pd.to_timedelta(column.map(str, na_action="ignore"))
    if isinstance(first, str):
        column = column.where(column.str.strip() != "")
    else:
        single = about.readstat_variable_types.get(name) == "float"
        column = column.astype(np.float32 if single else np.float64)
        if ((column % 1 == 0) & (column.abs() < 2**53)).all():
            column = column.astype(np.int64)
    labels = about.variable_value_labels.get(name)
    if labels and options.value_labels is not False and name not in options.numbers:
        words = options.missing_in(name)
        codes = [code for code in sorted(column.dropna().unique()) if _spelt(code) not in words]
        if options.value_labels or (codes and all(code in labels for code in codes)):
            return _labelled(column, codes, labels, about.variable_measure.get(name) == "ordinal")
    if labels and not isinstance(first, str):
        _warn_of_no_answer(column, labels, options)
    padded = _PADDED.fullmatch(about.original_variable_types.get(name) or "")
    if padded and not isinstance(first, str) and name not in options.numbers:
        return column.map(lambda code: _spelt(code).zfill(int(padded[1])), na_action="ignore")
    return column


def _spelt(code: Any) -> str:
    return code if isinstance(code, str) else f"{code:.15g}"


def _labelled(column: pd.Series, codes: list, labels: dict, ordered: bool) -> pd.Categorical:
    """Categories in the order of their codes. Codes that share a label stay apart."""
    names = [labels.get(code) or _spelt(code) for code in codes]
    counts = Counter(names)
    names = [n if counts[n] == 1 else f"{n} ({_spelt(codes[k])})" for k, n in enumerate(names)]
    return pd.Categorical.from_codes(pd.Index(codes).get_indexer(column), names, ordered)


def _warn_of_no_answer(column: pd.Series, labels: dict, options: FileOptions) -> None:
    """Point out codes among numbers that are labelled as no answer, but not declared missing."""
    words = options.missing_in(column.name)
    codes = [code for code, label in labels.items() if _NO_ANSWER.search(label)]
    codes = [code for code in codes if _spelt(code) not in words and (column == code).any()]
    if codes:
        warn(
            f"column {quote(column.name)} holds {_spelt(codes[0])} in row "
            f"{(column == codes[0]).argmax() + 1}, which is labelled {quote(labels[codes[0]])} but "
            "not declared missing. If it stands for no value, say "
            f"missing={{{column.name!r}: [{', '.join(map(_spelt, codes))}]}}."
        )
