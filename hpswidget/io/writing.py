"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from hpswidget.errors import DataError


def write_whole(path: Any, content: bytes) -> Path:
    """Write `content` beside `path` and rename it, so that a failure leaves the former file."""
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"path must be a file's name, not {type(path).__name__}.")
    given = Path(path).expanduser()
    try:
        target = Path(os.path.realpath(given))  # a link stays a link
        if target.exists() and not target.is_file():
            raise OSError(0, "it is a folder" if target.is_dir() else "it is no ordinary file")
        # A rename asks only the folder, and the superuser may write anything.
        if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            raise OSError(0, "it is read-only")
        _put_in_place(target, content)
    except (OSError, ValueError) as error:
        missing = isinstance(error, FileNotFoundError)
        reason = "its folder does not exist" if missing else getattr(error, "strerror", error)
        raise DataError(
            f"cannot write {str(given)!r}: {reason}. Nothing was changed. Choose another place."
        ) from None
    return given


def _put_in_place(target: Path, content: bytes) -> None:
    draft = target.with_name(f".hpswidget-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as file:
            with suppress(OSError):  # a file that was private stays so
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()
