"""`read_table`: open a file, tell its format from its content, and hand it to that reader."""

import os
import stat
from collections.abc import Iterable
from typing import IO, Any

import pandas as pd

from hpswidget.errors import DataError
from hpswidget.io.reading.binary import read_parquet, read_workbook
from hpswidget.io.reading.layout import find_table
from hpswidget.io.reading.parse import parse_columns
from hpswidget.io.reading.text import read_text
from hpswidget.tables.limits import MAX_FILE_BYTES, check_file_bytes
from hpswidget.tables.names import check_choice, check_keywords, quote, suggestion

OPTIONS = ("sheet", "sep", "decimal", "encoding", "header_row", "dayfirst", "missing")

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"\x1f\x8b": "compressed with gzip",
    b"\xfd7zXZ": "compressed with xz",
    b"%PDF": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
}


def read_table(
    path: str | os.PathLike[str] | IO[bytes],
    *,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    dayfirst: bool | None = None,
    missing: Iterable[str | float] | str | float = (),
    **unknown: Any,
) -> pd.DataFrame:
    """Read a CSV, TSV, xlsx or Parquet file into a pandas frame.

    The separator, the encoding, the header's row and the spelling of numbers and dates are worked
    out from the file. Where it can be read in two ways, the error names the option to give.

    Parameters
    ----------
    path : str, path or open file
        A local file. Its format is told from its content, not from its name.
    sheet : str or int, optional
        The sheet of a workbook, by name or by position from 0.
    sep : str, optional
        The one character between fields.
    decimal : {".", ","}, optional
        The decimal mark. The other one then separates thousands.
    encoding : str, optional
        Needed only for text that is not UTF-8, UTF-16, UTF-32 or Windows-1252.
    header_row : int, optional
        The row with the column names, counted from 1 as in a spreadsheet; 0 if there is none.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    missing : str, number or sequence of them
        Further spellings of a missing value, such as -999.

    Returns
    -------
    pandas.DataFrame

    Raises
    ------
    DataError
        If the file is unreadable, ambiguous or past a limit.

    Examples
    --------
    >>> import io
    >>> import hpswidget as hps
    >>> hps.read_table(io.BytesIO(b"Survey\\n\\ncalf;thigh\\n36,5;51\\n37,5;n/a\\n"))
       calf  thigh
    0  36.5   51.0
    1  37.5    NaN
    """
    check_keywords(unknown, OPTIONS, "read_table")
    _check_options(sep, decimal, header_row, dayfirst)
    words = [missing] if isinstance(missing, str) or not isinstance(missing, Iterable) else missing
    try:
        content = _content(path)
        if content.startswith(b"PAR1") and b"\0" in content:
            return read_parquet(content)
        if content.startswith(b"PK\x03\x04"):
            grid = read_workbook(content, sheet)
        else:
            grid = read_text(content, sep, encoding)
        del content
        names, body = find_table(grid, header_row)
        del grid
        return parse_columns(names, body, decimal, dayfirst, {str(w).strip() for w in words})
    except DataError as error:
        name = path if isinstance(path, str | os.PathLike) else getattr(path, "name", "the file")
        label = os.path.basename(os.path.normpath(str(name)))
        error.args = (f"cannot read {label if label == 'the file' else quote(label)}: {error}",)
        raise


def _check_options(sep: Any, decimal: Any, header_row: Any, dayfirst: Any) -> None:
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n\0'):
        raise DataError(f"sep must be one character, such as ';' or a tab, not {quote(sep)}.")
    check_choice("decimal", decimal, [".", ",", None])
    check_choice("dayfirst", dayfirst, [True, False, None])
    if header_row is not None and not (pd.api.types.is_integer(header_row) and header_row >= 0):
        raise DataError(
            f"header_row must be a row's number from 1, or 0 for none, not {quote(header_row)}."
        )


def _content(path: Any) -> bytes:
    if isinstance(path, str | os.PathLike):
        content = _file_content(os.path.expanduser(path))
    elif hasattr(path, "read"):
        content = path.read(MAX_FILE_BYTES + 1)
        content = content.encode(errors="replace") if isinstance(content, str) else content
    else:
        raise DataError(f"path must be a file's name or an open file, not {type(path).__name__}.")
    check_file_bytes(len(content))
    if not content:
        raise DataError("it is empty. Save or export the table again.")
    for start, what in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise DataError(f"it is {what}. Save the table as plain CSV, xlsx or Parquet.")
    return content


def _file_content(path: str) -> bytes:
    try:
        status = os.stat(path)
        # A pipe or a device might never end.
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "not a regular file"
            raise DataError(f"it is {what}. Name a CSV, TSV, xlsx or Parquet file.")
        check_file_bytes(status.st_size)
        with open(path, "rb") as file:
            return file.read(status.st_size)
    except DataError:
        raise
    except FileNotFoundError:
        folder, name = os.path.split(path)
        folder = folder or os.curdir
        others = os.listdir(folder)[:5000] if os.access(folder, os.R_OK) else []
        cure = " Download it first." if "://" in path else suggestion(name, others)
        raise DataError(f"there is no such file in {quote(folder)}.{cure}") from None
    except (OSError, ValueError) as error:
        raise DataError(f"{getattr(error, 'strerror', None) or error}.") from None
