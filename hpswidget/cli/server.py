"""Voilà on loopback, behind a token, serving one fixed cell."""

import asyncio
import errno
import json
import logging
import os
import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from dataclasses import asdict
from pathlib import Path
from typing import Any

import nbformat
from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_core.utils import ensure_event_loop, run_sync
from jupyter_server.services.kernels.kernelmanager import ServerKernelManager
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from traitlets import default
from traitlets.config import Config
from voila.app import Voila

import hpswidget
from hpswidget.cli.settings import FOLDER_VARIABLE, VARIABLE, Settings
from hpswidget.errors import DataError
from hpswidget.tables.limits import MAX_FILE_BYTES

_LOOPBACK = "127.0.0.1"
_PORTS = range(8866, 8916)
_LONGEST_SOCKET_FOLDER = 90
_CELL = "from hpswidget.cli.page import open_page\nopen_page()"
# An upload past the limit on files should get that limit's message, not a dead connection.
_LARGEST_MESSAGE = 4 * MAX_FILE_BYTES
# How long a kernel outlives a page that went without a word, as a crashed one does.
_ORPHAN_SECONDS = 60


class _ThisPython(KernelSpecManager):
    """Offers only the running interpreter. A user's own "python3" kernel may lack the package."""

    def find_kernel_specs(self) -> dict[str, str]:
        return {"python3": ""}

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        return KernelSpec(**get_kernel_dict())


class _OwnSockets(ServerKernelManager):
    """Names each kernel's sockets apart. Kernels that start together would take the same ones."""

    @default("ip")
    def _socket_prefix(self) -> str:
        return os.path.join(os.path.dirname(self.connection_file), secrets.token_hex(4))


class _Server(Voila):
    """Voilà, on sockets that are bound already, and with a stop that leaves no kernel."""

    sockets: list[socket.socket]

    def listen(self) -> None:
        loop, stop = ensure_event_loop(), asyncio.Event()
        HTTPServer(self.app, max_buffer_size=_LARGEST_MESSAGE).add_sockets(self.sockets)
        # Kernels have their own process groups, so a closed terminal would not reach them.
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *_: loop.call_soon_threadsafe(stop.set))
        address = f"{self.connection_url}?token={self.token}"
        print(f"The explorer is at {address}\nPress Ctrl-C to stop it.", flush=True)
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        try:
            loop.run_until_complete(_wait(stop))
        finally:
            # Pages that are cut off now would each log a traceback.
            logging.disable()
            run_sync(self.kernel_manager.shutdown_all)(now=True)


async def _wait(stop: asyncio.Event) -> None:
    # On Windows, Ctrl-C does not wake a loop that has nothing to do.
    while not stop.is_set():
        await asyncio.sleep(0.2)


def _set_cookie(request: Any, notebook: Any, cwd: str) -> None:
    """A closing page asks for its kernel's end, which is refused unless it has this cookie."""
    _ = request.xsrf_token


def serve(settings: Settings, port: int | None, open_browser: bool) -> None:
    """Serve the page until the process is interrupted."""
    sockets = _bind(port)
    # A folder of its own, so that nothing beside the user's file is served, imported or run.
    with tempfile.TemporaryDirectory(prefix="hpswidget-", ignore_cleanup_errors=True) as folder:
        notebook = Path(folder, "hpswidget.ipynb")
        cells = [nbformat.v4.new_code_cell(_CELL)]
        kernel = {"name": "python3", "display_name": "Python", "language": "python"}
        nbformat.write(
            nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), notebook
        )
        os.environ[VARIABLE] = json.dumps(asdict(settings))
        os.environ[FOLDER_VARIABLE] = tempfile.mkdtemp(prefix="pages-", dir=folder)
        os.environ["IPYTHONDIR"] = str(Path(folder, "ipython"))
        _keep_package_importable()
        server = _Server(
            config=_configuration(folder),
            config_file_paths=[],
            connection_dir_root=folder,
            notebook_path=str(notebook),
            ip=_LOOPBACK,
            port=sockets[0].getsockname()[1],
            token=secrets.token_hex(24),
            open_browser=open_browser,
            log_level=logging.ERROR,
            tornado_settings={
                "allow_remote_access": False,
                "websocket_max_message_size": _LARGEST_MESSAGE,
                "ws_ping_interval": 0,
                "log_function": lambda _: None,
            },
        )
        server.sockets = sockets
        server.initialize([])
        server.start()


def _configuration(folder: str) -> Config:
    config = Config()
    config.VoilaConfiguration.kernel_spec_manager_class = _ThisPython
    config.VoilaConfiguration.file_allowlist = []
    config.VoilaConfiguration.prelaunch_hook = _set_cookie
    config.MappingKernelManager.cull_idle_timeout = _ORPHAN_SECONDS
    config.MappingKernelManager.cull_interval = max(_ORPHAN_SECONDS // 6, 1)
    # Sockets in the private folder keep kernels off the network, if their paths are short enough.
    if os.name == "posix" and len(os.fsencode(folder)) < _LONGEST_SOCKET_FOLDER:
        config.KernelManager.transport = "ipc"
        config.MappingKernelManager.kernel_manager_class = f"{__name__}._OwnSockets"
    return config


def _keep_package_importable() -> None:
    """The kernel starts in another folder, which matters where the package is not installed."""
    root = os.path.dirname(os.path.dirname(os.path.abspath(hpswidget.__file__)))
    paths = [os.path.abspath(p) for p in os.environ.get("PYTHONPATH", "").split(os.pathsep) if p]
    if root == os.path.abspath(sys.path[0]):
        paths.insert(0, root)
    if paths:
        os.environ["PYTHONPATH"] = os.pathsep.join(paths)


def _bind(port: int | None) -> list[socket.socket]:
    for candidate in [*_PORTS, 0] if port is None else [port]:
        try:
            return bind_sockets(candidate, _LOOPBACK)
        except OSError as error:
            reason = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
    raise DataError(f"cannot listen on port {candidate}: {reason}. Choose another with --port.")
