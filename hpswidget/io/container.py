"""The versioned container that saved things pack themselves into.

It is a JSON object with `format` and `version`, alone or as `contents.json` in a zip archive
whose other members are raw arrays. It holds data only.
"""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NoReturn

import numpy as np

from hpswidget.errors import DataError, in_python
from hpswidget.tables.names import quote

MAX_JSON_BYTES = 250_000_000  # parsed, it takes ten times as much
HEAD_BYTES = 4096  # all that `looks_saved` needs

_CONTENTS = "contents.json"
_ZIP = b"PK\x03\x04"
_ARRAY_KINDS = "biufcMm"
# What reading a value of the wrong kind or size raises. A `DataError` is a `ValueError`.
_MISREADS = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RuntimeError)


@dataclass(frozen=True)
class FileFormat:
    """A kind of saved file: the newest version, a word for messages, and its most bytes."""

    name: str
    version: int
    what: str
    max_bytes: int  # unpacked


CHART = FileFormat("hpswidget-chart", 2, "chart", 64_000_000)
PANEL = FileFormat("hpswidget-panel", 2, "panel", 1_000_000_000)
_FORMATS = {each.name: each for each in (CHART, PANEL)}
_LARGEST = max(each.max_bytes for each in _FORMATS.values())


@dataclass(frozen=True, eq=False)
class Saved:
    """An opened file, whose format and version are known and whose body is not yet checked."""

    name: str
    format: FileFormat
    version: int
    body: dict[str, Any]
    arrays: Mapping[str, np.ndarray]

    @contextmanager
    def checking(self) -> Iterator[None]:
        """Report any misfit that is met while the body is read as damage to the file."""
        try:
            yield
        except _MISREADS as error:
            _refuse_damaged(self.name, error)


def pack_json(format: FileFormat, body: Mapping[str, Any]) -> bytes:
    """A file of strict JSON, with no NaN or Infinity."""
    content = _json({"format": format.name, "version": format.version, **body})
    _check_saveable(format, len(content), min(format.max_bytes, MAX_JSON_BYTES))
    return content


def pack_archive(
    format: FileFormat, body: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> bytes:
    """A zip archive of `body` and one-dimensional arrays. Equal contents give equal bytes."""
    arrays = {k: np.ascontiguousarray(v, v.dtype.newbyteorder("<")) for k, v in arrays.items()}
    contents = pack_json(format, {**body, "arrays": {k: v.dtype.str for k, v in arrays.items()}})
    size = len(contents) + sum(array.nbytes for array in arrays.values())
    _check_saveable(format, size, format.max_bytes)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_CONTENTS), contents, zipfile.ZIP_DEFLATED, 1)
        for name, array in arrays.items():
            archive.writestr(zipfile.ZipInfo(name), array.tobytes(), zipfile.ZIP_DEFLATED, 1)
    return stream.getvalue()


def looks_saved(head: bytes) -> bool:
    """Whether a file that starts with these bytes is a saved chart or panel, and not a table."""
    if head.startswith(_ZIP):
        return head[30:].startswith(_CONTENTS.encode())
    text = head[:HEAD_BYTES].lstrip(b"\xef\xbb\xbf \t\r\n")
    return text.startswith(b"{") and any(f'"{name}"'.encode() in text for name in _FORMATS)


def open_saved(source: Any) -> Saved:
    """Open a path, bytes or a binary file, and tell its format from its content."""
    if isinstance(source, bytes | bytearray | memoryview):
        source = io.BytesIO(source)
    if hasattr(source, "read"):
        given = getattr(source, "name", None)
        name = quote(os.path.basename(given)) if isinstance(given, str) else "the file"
        return _open_file(name, _copy_of(name, source))
    if not isinstance(source, str | os.PathLike):
        raise DataError(f"path must be a file's name, not {type(source).__name__}.")
    path = Path(source).expanduser()
    try:
        if path.exists() and not path.is_file():
            raise OSError(0, "it is not a file")
        with open(path, "rb") as file:
            return _open_file(quote(path.name), file)
    except OSError as error:
        raise DataError(f"cannot open {str(path)!r}: {error.strerror}. Check the path.") from None


def _json(value: Any) -> bytes:
    # In ASCII, since a label may hold a lone surrogate, which UTF-8 cannot.
    return json.dumps(value, allow_nan=False, separators=(",", ":")).encode("ascii")


def _limit(name: str, head: bytes) -> int:
    """The most bytes of a file that starts so. Only charts are plain JSON."""
    if head.startswith(_ZIP):
        return _LARGEST
    start = head.lstrip(b"\xef\xbb\xbf \t\r\n")
    if not start.strip(b"\0"):
        _refuse_damaged(name, ValueError("it is empty"))
    if not start.startswith(b"{"):
        _refuse_foreign(name)
    return CHART.max_bytes


def _copy_of(name: str, stream: Any) -> IO[bytes]:
    """The rest of a stream, which need not be able to seek, read no further than its limit."""

    def read(size: int) -> bytes:
        content = stream.read(size)
        return content.encode() if isinstance(content, str) else content

    head = read(HEAD_BYTES)
    return io.BytesIO(head + read(_limit(name, head)))


def _open_file(name: str, file: IO[bytes]) -> Saved:
    head = file.read(HEAD_BYTES)
    _check_size(name, file.seek(0, os.SEEK_END), _limit(name, head))
    file.seek(0)
    if head.startswith(_ZIP):
        return _open_archive(name, file, head)
    return Saved(name, *_parse(name, file.read()), {})


def _open_archive(name: str, file: IO[bytes], head: bytes) -> Saved:
    broken = (zipfile.BadZipFile, zlib.error, EOFError, OSError)
    try:
        with zipfile.ZipFile(file) as archive:
            if _CONTENTS not in archive.namelist() and not looks_saved(head):
                _refuse_foreign(name)
            size = sum(each.file_size for each in archive.infolist())
            _check_size(name, size, _LARGEST, " unpacked")
            listed = archive.getinfo(_CONTENTS).file_size
            _check_size(f"the text in {name}", listed, MAX_JSON_BYTES, " unpacked")
            format, version, body = _parse(name, _member(archive, _CONTENTS))
            _check_size(name, size, format.max_bytes, " unpacked")
            kinds = {key: np.dtype(str(kind)) for key, kind in body.pop("arrays").items()}
            if any(kind.kind not in _ARRAY_KINDS for kind in kinds.values()):
                raise ValueError("an array holds something other than numbers")
            arrays = {k: np.frombuffer(_member(archive, k), kind) for k, kind in kinds.items()}
    except DataError:
        raise
    except (*broken, *_MISREADS) as error:
        cut = isinstance(error, zipfile.BadZipFile) and "not a zip" in str(error)
        _refuse_damaged(name, ValueError("its end is missing") if cut else error)
    return Saved(name, format, version, body, arrays)


def _member(archive: zipfile.ZipFile, key: str) -> bytes:
    member = archive.getinfo(key)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is packed in an unknown way")
    # Asked for a size, zipfile unpacks no more, whatever the member really holds.
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _parse(name: str, content: bytes) -> tuple[FileFormat, int, dict[str, Any]]:
    def refuse_constant(word: str) -> NoReturn:
        raise ValueError(f"it holds {word}, which is no number")

    try:
        body = json.loads(content, parse_constant=refuse_constant)
    except json.JSONDecodeError as error:
        _refuse_damaged(name, ValueError(f"its JSON breaks off at character {error.pos:,}"))
    except _MISREADS as error:
        _refuse_damaged(name, error)
    if not isinstance(body, dict) or str(body.get("format")) not in _FORMATS:
        _refuse_foreign(name)
    format, version = _FORMATS[body.pop("format")], body.pop("version", None)
    if type(version) is not int or version < 1:
        _refuse_damaged(name, ValueError(f"its version is {quote(version)}"))
    if version > format.version:
        raise DataError(
            f"{name} is a {format.what} of version {version}, from a later release of hpswidget. "
            f"This one reads up to version {format.version}. Upgrade hpswidget to open it."
        )
    return format, version, body


def _check_size(name: str, size: int, limit: int, state: str = "") -> None:
    if size > limit:
        raise DataError(
            f"{name} is too large: it takes at least {size / 1e6:,.0f} MB{state}, and the limit is "
            f"{limit / 1e6:,.0f} MB. hpswidget writes no such file, so ask for a fresh copy."
        )


def _check_saveable(format: FileFormat, size: int, limit: int) -> None:
    if size > limit:
        raise DataError(
            f"this {format.what} would take {size / 1e6:,.0f} MB, and the limit is "
            f"{limit / 1e6:,.0f} MB. Make it from fewer columns or categories."
        )


def _refuse_foreign(name: str) -> NoReturn:
    raise DataError(
        f"{name} is not a chart or a panel that hpswidget saved."
        + in_python("open a table with read_table")
    )


def _refuse_damaged(name: str, error: Exception) -> NoReturn:
    reason = f"it lacks {quote(error.args[0])}" if isinstance(error, KeyError) else str(error)
    raise DataError(
        f"{name} is damaged: {reason[:300].rstrip('.')}. Ask for a fresh copy, or save it again."
    ) from None
