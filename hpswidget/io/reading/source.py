"""A file's bytes, unpacked if they are compressed, and the format that they show."""

import glob
import io
import os
import re
import tarfile
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from itertools import pairwise
from typing import Any

import pyarrow as pa

from hpswidget.errors import DataError
from hpswidget.tables.limits import MAX_FILE_BYTES, check_file_bytes
from hpswidget.tables.names import listing, quote, suggestion

_TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".tab", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"),
    *(".sav", ".zsav", ".dta", ".sas7bdat", ".xpt"),
)

# Each pattern asks for enough that no line of column names matches it.
_FORMATS = {
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "lzma": rb"\xfd7zXZ",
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
_XPORT_TABLE = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}")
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
        cure = f"Install it with 'pip install {package}'." if package else "Unpack the file first."
        needed = package or str(error.name).lstrip("_")
        raise DataError(f"{kind} needs {needed}, which this Python lacks. {cure}") from None
    except BaseException as error:  # a panic in Rust is no Exception
        reason = quote(str(error) or type(error).__name__)
        raise DataError(
            f"it is damaged, has a password, or is not {kind} ({reason}). Save it again."
        ) from error


def file_content(path: Any) -> bytes:
    """The bytes of a named or open file."""
    if isinstance(path, str | os.PathLike):
        content = _named_content(os.path.expanduser(path))
    elif hasattr(path, "read"):
        content = path.read(MAX_FILE_BYTES + 1)
        content = content.encode("utf-8-sig", "replace") if isinstance(content, str) else content
    else:
        raise DataError(f"path must be a file's name or an open file, not {type(path).__name__}.")
    check_file_bytes(len(content))
    return content


def _named_content(path: str) -> bytes:
    if not os.path.exists(path):
        folder, name = os.path.split(os.path.abspath(path))
        others = glob.glob("*", root_dir=folder)[:5000] if os.path.isdir(folder) else []
        raise DataError(f"there is no such file on this computer.{suggestion(name, others)}")
    if not os.path.isfile(path):  # a pipe or a device might never end
        raise DataError("it is a folder or a device. Name a file that holds a table.")
    check_file_bytes(size := os.path.getsize(path))
    try:
        with open(path, "rb") as file:
            return file.read(size)
    except OSError as error:
        raise DataError(f"{error.strerror}.") from None


def file_format(content: bytes) -> str:
    """A key of `_FORMATS`, or "xlsx", "ods" or "text"."""
    if not content:
        raise DataError("it is empty. Save or export the table again.")
    start = content[:1024]
    found = next((k for k, form in _FORMATS.items() if re.match(form, start, re.DOTALL)), "text")
    if found != "zip":
        return found
    with reading("a workbook or a zip archive"):
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    if {"xl/workbook.bin", "word/document.xml", "Index/Document.iwa"} & set(names):
        raise DataError("it is a file of Word or Numbers, or xlsb. Save the table as CSV or xlsx.")
    if any(name.startswith(("xl/", "xl\\")) for name in names):
        return "xlsx"
    return "ods" if "content.xml" in names else "zip"


def unpacked(content: bytes, choose: Callable[[list[str]], str | None]) -> tuple[bytes, str]:
    """The bytes within any compression and archives, and their format.

    `choose` picks among the files of an archive that has several, or gives None to stop there.
    """
    for _ in range(_MOST_LAYERS + 1):
        found = file_format(content)
        if found in ("zip", "tar") or (found == "xport" and len(_XPORT_TABLE.findall(content)) > 1):
            with reading(f"a {found} archive"):
                members = _members(content, found)
                name = next(iter(members)) if len(members) == 1 else choose(list(members))
                if name is None:
                    return content, found
                content = _within_limit(members[name]())
        elif found == "zstd":
            with reading("a file compressed with zstd"):
                content = _within_limit(pa.input_stream(pa.py_buffer(content), found))
        elif found in ("gzip", "bz2", "lzma"):
            with reading(f"a file compressed with {found}"):  # Python may be built without these
                content = _within_limit(import_module(found).open(io.BytesIO(content)))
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
            f"it holds several tables: {listing(tables)}. Choose one, as in sheet={tables[0]!r}."
        )
    return tables[0]


def named_sheet(names: list[str], wanted: str | int) -> str:
    """The name that `wanted` gives, itself or by its position."""
    composed = partial(unicodedata.normalize, "NFC")
    if isinstance(wanted, str) and (found := [n for n in names if composed(n) == composed(wanted)]):
        return wanted if wanted in found else found[0]
    if isinstance(wanted, int) and 0 <= wanted < len(names):
        return names[wanted]
    raise DataError(
        f"it has no sheet {quote(wanted)}.{suggestion(wanted, names)} "
        f"Its sheets are {listing(names)}."
    )


def _members(content: bytes, kind: str) -> dict[str, Callable[[], Any]]:
    """What opens each file of an archive, but for the hidden ones that macOS adds."""
    members: dict[str, Callable[[], Any]]
    if kind == "xport":
        starts = [header.start() for header in _XPORT_TABLE.finditer(content)]
        length = 32 if b"LIBV8" in content[:80] else 8  # of a name, in a table's third record
        members = {}
        for start, end in pairwise([*starts, len(content)]):
            name = content[start + 168 : start + 168 + length].decode("latin-1").strip()
            members[name] = partial(io.BytesIO, content[: starts[0]] + content[start:end])
    elif kind == "tar":
        tar = tarfile.TarFile(fileobj=io.BytesIO(content))
        members = {part.name: partial(tar.extractfile, part) for part in tar if part.isfile()}
    else:
        archive = zipfile.ZipFile(io.BytesIO(content))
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
