"""`read_table`: open a file, tell its format from its content, and hand it to that reader."""

import os
from collections.abc import Iterable, Mapping
from typing import IO, Any

import pandas as pd

from hpswidget.errors import DataError
from hpswidget.io.reading.codes import warn_of_codes
from hpswidget.io.reading.columns import parse_columns
from hpswidget.io.reading.layout import find_table
from hpswidget.io.reading.options import OPTIONS, FileOptions, as_words, words_by_column
from hpswidget.io.reading.parquet import read_parquet
from hpswidget.io.reading.source import choose_member, file_content, unpacked
from hpswidget.io.reading.statistical import PACKAGES, read_package_file
from hpswidget.io.reading.text import read_text
from hpswidget.io.reading.typed import apply_options
from hpswidget.io.reading.workbook import WORKBOOKS, Workbook
from hpswidget.tables.names import check_keywords, quote


def read_table(
    path: str | os.PathLike[str] | IO[bytes],
    *,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    dayfirst: bool | None = None,
    missing: Mapping[Any, Any] | Iterable[str | float] | str | float = (),
    text: Iterable[str] | str = (),
    numbers: Iterable[str] | str = (),
    censored: str | None = None,
    value_labels: bool | None = None,
    **unknown: Any,
) -> pd.DataFrame:
    """Read delimited text, a workbook, Parquet, or a file of SPSS, Stata or SAS into a frame.

    The separator, the encoding, the header's row and the spelling of numbers and dates are worked
    out from the file. Where it can be read in two ways, the error names the option to give.

    Parameters
    ----------
    path : str, path or open file
        A local file, perhaps compressed. Its format is told from its content, not from its name.
    sheet : str or int, optional
        The sheet of a workbook, the file in an archive, or the table in a SAS transport file, by
        name or by position from 0.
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
    missing : str, number, sequence of them, or mapping
        Further spellings of a missing value, such as -999. A mapping gives them by column, and
        its key None stands for every column.
    text : str or sequence of str
        Columns to keep as they are written, so that ``NA`` and ``1,2`` are labels.
    numbers : str or sequence of str
        Columns to read as numbers, so that ``090`` is 90. A word there becomes a missing value,
        with a warning.
    censored : {"limit", "half"}, optional
        Read ``<0.5`` as its limit, or as half of it. ``>100`` is read as its limit by both.
    value_labels : bool, optional
        Whether the codes of SPSS and Stata give way to their labels. By default they do in the
        columns where every value has one that says more than its number.
    **unknown
        Refused, with the name of the option that was probably meant.

    Returns
    -------
    pandas.DataFrame
        One row for each row of data, without titles, totals and notes.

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
    options = FileOptions(
        sheet=sheet,
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        header_row=header_row,
        dayfirst=dayfirst,
        missing=words_by_column(missing),
        text=as_words(text),
        numbers=as_words(numbers),
        censored=censored,
        value_labels=value_labels,
    )
    try:
        return _read(path, options)
    except DataError as error:
        name = path if isinstance(path, str | os.PathLike) else getattr(path, "name", "the file")
        label = os.path.basename(os.path.normpath(str(name)))
        error.args = (f"cannot read {label if label == 'the file' else quote(label)}: {error}",)
        raise


def _read(path: Any, options: FileOptions) -> pd.DataFrame:
    sheet = options.sheet

    def choose(names: list[str]) -> str:
        nonlocal sheet
        name = choose_member(names, sheet)
        sheet = None  # it has been used up, and cannot also name a sheet of that file
        return name

    content, kind = unpacked(file_content(path), choose)
    if kind == "parquet" or kind in PACKAGES:
        typed = kind in PACKAGES and read_package_file(content, kind, options)
        frame, labels = typed or (read_parquet(content), {})
        frame = apply_options(frame, options)
        warn_of_codes(frame, lambda row: f"row {row + 1}", labels)
        return frame
    if kind in WORKBOOKS:
        grid = Workbook(content, kind).grid(sheet)
    else:
        grid = read_text(content, options.sep, options.encoding)
    names, body = find_table(grid, options.header_row)
    del content, grid
    options.check_columns(names)
    frame = parse_columns(names, body, options)
    warn_of_codes(frame, body.where, {})
    return frame


def list_sheets(path: str | os.PathLike[str] | IO[bytes]) -> list[str]:
    """List what `read_table` takes as `sheet` for this file.

    Parameters
    ----------
    path : str, path or open file
        A local file. An open one is left at the position where it was.

    Returns
    -------
    list of str
        The sheets of a workbook, hidden ones too, or the tables of an archive or a SAS transport
        file that has several. It is empty for any other file, and for one that cannot be opened.
    """
    file: Any = path
    position = file.tell() if hasattr(file, "tell") else None
    members: list[str] = []
    try:
        content, kind = unpacked(file_content(path), members.extend)
        return Workbook(content, kind).names if kind in WORKBOOKS else members
    except DataError:
        return []
    finally:
        if position is not None:
            file.seek(position)
