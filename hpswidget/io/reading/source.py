"""A file's bytes, unpacked if they are compressed, and the format that they show."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from hpswidget.errors import DataError
from hpswidget.tables.limits import MAX_FILE_BYTES, check_file_bytes
from hpswidget.tables.names import listing, quote, suggestion

_TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".tab", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"),
    *(".sav", ".zsav", ".dta", ".sas7bdat", ".xpt"),
)
SAVE_AGAIN = "Save the table as CSV, xlsx or Parquet."

# Each pattern asks for enough that no line of column names matches it.
_FORMATS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb".{257}ustar(\0|  \0)",
    "parquet": rb"PAR1(\x15|.*\0)",
    "xls": rb"\xd0\xcf\x11\xe0",
    "sav": rb"\$FL[23]",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
}
_NO_TABLES = {
    "a PDF document": rb"%PDF",
    "an image": rb"\x89PNG|\xff\xd8\xff|BM.{4}\0{4}|II[*+]\0|MM\0[*+]|GIF8[79]a|RIFF.{4}WEBP",
    "an image or a film": rb"\0\0..ftyp",
    "a file of R's own": rb"RD[AX][23]\n|X\n\0\0\0",
    "a portable file of SPSS": rb".{40}ASCII SPSS PORT FILE",
    "an SQLite database": rb"SQLite format 3\0",
    "a Feather file": rb"ARROW1\0",
    "an HDF5 file": rb"\x89HDF",
    "a 7z or RAR archive": rb"7z\xbc\xaf|Rar!\x1a",
}
_CHUNK = 2**20
_MOST_LAYERS = 3


@contextmanager
def reading(kind: str, package: str = "") -> Iterator[None]:
    """Turn a library's failure into a refusal. A damaged file can make it raise almost anything."""
    try:
        yield
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except ImportError as error:
        package = package or str(error.name)
        raise DataError(
            f"{kind} needs the package {package}. Install it with 'pip install {package}'."
        ) from None
    except BaseException as error:  # a panic in Rust is no Exception
        reason = quote(str(error) or type(error).__name__)
        raise DataError(f"it is damaged, or it is not {kind} ({reason}). Save it again.") from error


def file_content(path: Any) -> bytes:
    """The bytes of a named or open file."""
    if isinstance(path, str | os.PathLike):
        content = _named_content(os.path.expanduser(path))
    elif hasattr(path, "read"):
        content = path.read(MAX_FILE_BYTES + 1)
        content = content.encode(errors="replace") if isinstance(content, str) else content
    else:
        raise DataError(f"path must be a file's name or an open file, not {type(path).__name__}.")
    check_file_bytes(len(content))
    return content


def _named_content(path: str) -> bytes:
    try:
        status = os.stat(path)
        # A pipe or a device might never end.
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "not a regular file"
            raise DataError(f"it is {what}. Name a file that holds a table.")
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


def file_format(content: bytes) -> str:
    """A key of `_FORMATS`, or "xlsx", "ods" or "text"."""
    if not content:
        raise DataError("it is empty. Save or export the table again.")
    start = content[:1024]
    for what, pattern in _NO_TABLES.items():
        if re.match(pattern, start, re.DOTALL):
            raise DataError(f"it is {what}. {SAVE_AGAIN}")
    found = next((k for k, form in _FORMATS.items() if re.match(form, start, re.DOTALL)), "text")
    return _zip_format(content) if found == "zip" else found


def _zip_format(content: bytes) -> str:
    with reading("a workbook or a zip archive"):
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    if "xl/workbook.bin" in names:
        raise DataError(f"it is a binary .xlsb workbook. {SAVE_AGAIN}")
    if {"word/document.xml", "ppt/presentation.xml", "Index/Document.iwa"} & set(names):
        raise DataError(f"it is a document of Word, PowerPoint or Numbers. {SAVE_AGAIN}")
    if "[Content_Types].xml" in names or any(name.startswith(("xl/", "xl\\")) for name in names):
        return "xlsx"
    return "ods" if "content.xml" in names else "zip"


def unpacked(content: bytes, choose: Callable[[list[str]], str | None]) -> tuple[bytes, str]:
    """The bytes within any compression and archives, and their format.

    `choose` picks among the files of an archive that has several, or gives None to stop there.
    """
    for _ in range(_MOST_LAYERS + 1):
        found = file_format(content)
        if found in ("zip", "tar"):
            with reading(f"a {found} archive"):
                members = _members(content, found)
                name = next(iter(members)) if len(members) == 1 else choose(list(members))
                if name is None:
                    return content, found
                content = _within_limit(members[name]())
        elif found in _STREAMS:
            with reading(f"a file compressed with {found}"):
                content = _within_limit(_STREAMS[found](io.BytesIO(content)))
        else:
            return content, found
    raise DataError(f"it is packed more than {_MOST_LAYERS} times over. Unpack it first.")


def choose_member(names: list[str], wanted: str | int | None) -> str:
    """The file of an archive that is wanted, or else the only one that is named like a table."""
    if wanted is not None:
        return named_sheet(names, wanted)
    tables = [name for name in names if name.lower().endswith(_TABLE_SUFFIXES)] or names
    if len(tables) > 1:
        raise DataError(
            f"it is an archive of the files {listing(tables)}. "
            f"Choose one, as in sheet={tables[0]!r}."
        )
    return tables[0]


def named_sheet(names: list[str], wanted: str | int) -> str:
    """The name that `wanted` gives, itself or by its position."""
    if wanted in names:
        return str(wanted)
    if isinstance(wanted, int) and 0 <= wanted < len(names):
        return names[wanted]
    raise DataError(
        f"it has no sheet {quote(wanted)}.{suggestion(wanted, names)} "
        f"Its sheets are {listing(names)}."
    )


def _members(content: bytes, kind: str) -> dict[str, Callable[[], Any]]:
    """What opens each file of an archive, but for the hidden ones that macOS adds."""
    members: dict[str, Callable[[], Any]]
    if kind == "tar":
        tar = tarfile.TarFile(fileobj=io.BytesIO(content))
        members = {part.name: partial(tar.extractfile, part) for part in tar if part.isfile()}
    else:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if any(part.flag_bits & 1 for part in archive.infolist()):
            raise DataError("it is a zip archive with a password. Unpack it first.")
        members = {n: partial(archive.open, n) for n in archive.namelist() if n[-1:] != "/"}
    members = {n: opener for n, opener in members.items() if os.path.basename(n)[:1] != "."}
    if not members:
        raise DataError("it is an empty archive. Pack the table again.")
    return members


def _within_limit(stream: Any) -> bytes:
    """All of a stream. The size that an archive declares may be false, so the bytes are counted."""
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        check_file_bytes(content.tell() + len(chunk), state=" or more unpacked")
        content.write(chunk)
    return content.getvalue()


def _open_zstd(file: io.BytesIO) -> Any:
    import pyarrow

    return pyarrow.CompressedInputStream(pyarrow.BufferReader(file.getvalue()), "zstd")


_STREAMS: dict[str, Callable[[io.BytesIO], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
    "zstd": _open_zstd,
}
