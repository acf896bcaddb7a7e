"""Makes the virtual environment in which the README's two commands run.

It is `.venv` in the clone, or the folder that HPSWIDGET_VENV names. Only the standard library
is used here, since nothing else is installed yet.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent.parent
VENV = Path(os.environ.get("HPSWIDGET_VENV") or ROOT / ".venv").resolve()
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")


def succeeds(*command: object, quiet: bool = False) -> bool:
    """Run a command, and tell whether it went well."""
    return not subprocess.run([str(word) for word in command], capture_output=quiet).returncode


def install(extra: str) -> None:
    """Install the clone with this extra, unless that is done and still up to date."""
    if sys.version_info < (3, 11):  # noqa: UP036 - this is what an older Python gets to see
        sys.exit(f"hpswidget needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    stamp, fingerprint = VENV / f"hpswidget-{extra}.stamp", _fingerprint()
    built = all((ROOT / "hpswidget" / each / "static").exists() for each in ("pages", "widgets"))
    if built and PYTHON.exists() and stamp.exists() and stamp.read_text() == fingerprint:
        return

    print(f"Installing hpswidget[{extra}] into {VENV}. Later runs skip this.", flush=True)
    pip = [PYTHON, "-m", "pip", "--disable-pip-version-check"]
    ready = PYTHON.exists() and succeeds(*pip, "--version", quiet=True)
    if not ready and not succeeds(sys.executable, "-m", "venv", VENV):
        sys.exit(f"Could not make a virtual environment in {VENV}.")
    project = ["--editable", f"{ROOT}[{extra}]"]
    uv = [PYTHON, "-m", "uv", "pip", "install", "--python", PYTHON]
    # uv takes seconds where pip takes minutes, but it does not read pip's settings for a mirror.
    installed = (
        succeeds(*pip, "install", "--quiet", "uv")
        and succeeds(*uv, "--quiet", "--reinstall-package", "hpswidget", *project)
    ) or succeeds(*pip, "install", *project)
    if not installed:
        sys.exit("The installation failed. The lines above say why.")
    stamp.write_text(fingerprint)


def become(*command: object) -> NoReturn:
    """Hand this process over to a command of the environment, so that Ctrl-C reaches it."""
    words = [str(word) for word in command]
    os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    os.environ["VIRTUAL_ENV"] = str(VENV)
    if os.name == "nt":  # which has no exec, and sends Ctrl-C to both processes
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.run(words).returncode)
    os.execv(words[0], words)


def _fingerprint() -> str:
    digest = hashlib.sha256(os.fsencode(ROOT))
    front_end = ROOT / "js"
    for path in sorted([*front_end.glob("package*.json"), *front_end.glob("src/**/*.*")]):
        digest.update(path.read_bytes())
    digest.update((ROOT / "pyproject.toml").read_bytes())
    return digest.hexdigest()
