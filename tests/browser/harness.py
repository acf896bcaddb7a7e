"""Real Jupyter front ends on loopback, driven by Chromium, with a line to their kernel."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import nbformat
from jupyter_client import BlockingKernelClient

PATIENCE = 120  # seconds; the first fit may have to be compiled
QUIET = 0.3  # seconds without a change, after which a page counts as settled
_FLAGS = [
    "--disable-gpu",  # compositing through SwiftShader would cost more than the whole page
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
]
# The front ends log these without any widget, and bqplot logs the last as it loads.
_KNOWN_ERRORS = (
    "reading 'schema'",
    "RUNTIME-012",
    ".woff2",
    "fa-solid-900",
    "fontawesome-free",
    "'filebrowser:open-path' not registered",
    "translate(undefined,undefined)",
)
_CLOSE_ALL = (
    "import ipywidgets\n"
    "[v.close() for v in list(vars().values()) if isinstance(v, ipywidgets.Widget)]"
)
_PRELUDE = (
    "import pathlib, ipykernel, numpy as np, pandas as pd, hpswidget as hps\n"
    "_ = pathlib.Path({path!r}).write_text(ipykernel.get_connection_file())\n"
)


def launch_chromium(playwright):
    """The Chromium on PATH, else Playwright's own."""
    names = ("chromium", "chromium-browser", "google-chrome")
    found = next(filter(None, map(shutil.which, names)), None)
    return playwright.chromium.launch(executable_path=found, args=_FLAGS)


def new_page(browser, width=1400, height=1300):
    """A page whose `errors` lists what its console reports."""
    page = browser.new_context(viewport={"width": width, "height": height}).new_page()
    page.set_default_timeout(1000 * PATIENCE)
    page.errors = []

    def note(message):
        if not any(known in message for known in _KNOWN_ERRORS):
            page.errors.append(message)

    page.on("console", lambda m: m.type == "error" and note(f"{m.text} {m.location['url']}"))
    page.on("pageerror", lambda error: note(str(error)))
    return page


def eventually(condition, what, pause=time.sleep, patience=PATIENCE):
    """Wait until `condition()` is true."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"timed out waiting for {what}")
        pause(0.1)
    return result


class NoStart(Exception):
    """A server, a front end or a kernel did not come up, before any code of ours had run."""


@contextmanager
def starting():
    """Report a timeout, Python's or Playwright's, as the one failure that gets a second try."""
    try:
        yield
    except Exception as error:
        if type(error).__name__ == "TimeoutError":
            raise NoStart(str(error)) from error
        raise


class Server:
    """A Jupyter or Voilà server with a token and settings of its own."""

    def __init__(self, folder, kind, **environment):
        self.folder, self.token = Path(folder), secrets.token_hex(12)
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}"
        arguments = [f"--token={self.token}", "--Voila.ip=127.0.0.1"]
        if kind == "jupyterlab":
            arguments = [
                "--ip=127.0.0.1",
                "--allow-root",
                f"--IdentityProvider.token={self.token}",
                "--LabApp.expose_app_in_browser=True",
                "--JupyterNotebookApp.expose_app_in_browser=True",
                "--LabApp.news_url=None",
                "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
                "--LabApp.extension_manager=readonly",
            ]
        own = ("JUPYTER_CONFIG", "JUPYTER_DATA", "JUPYTER_RUNTIME", "JUPYTERLAB_SETTINGS")
        places = {f"{name}_DIR": str(self.folder / f".{name.lower()}") for name in own}
        places["JUPYTERLAB_WORKSPACES_DIR"] = str(self.folder / ".workspaces")
        news = Path(places["JUPYTERLAB_SETTINGS_DIR"], "@jupyterlab", "apputils-extension")
        news.mkdir(parents=True)
        (news / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
        with open(self.folder / f"{kind}.log", "w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", kind, "--no-browser", f"--port={port}", *arguments],
                cwd=self.folder,
                env=os.environ | places | environment,
                stdout=log,
                stderr=log,
            )
        try:
            with starting():
                eventually(self._answers, f"{kind} to start")
        except BaseException:
            self.stop()
            raise

    def _answers(self):
        assert self.process.poll() is None, next(self.folder.glob("*.log")).read_text()
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            return opener.open(f"{self.url}/?token={self.token}", timeout=5).close() is None
        except OSError as error:
            return hasattr(error, "code")

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()


class Notebook:
    """One notebook open in a front end. `route` is "lab/tree", "notebooks" or "voila/render"."""

    def __init__(self, browser, server, route, code=""):
        name = secrets.token_hex(4)
        address = server.folder / f"{name}.txt"
        cell = nbformat.v4.new_code_cell(_PRELUDE.format(path=str(address)) + code)
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        book = nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel})
        nbformat.write(book, server.folder / f"{name}.ipynb")
        self.page = new_page(browser)
        url = f"{server.url}/{route}/{name}.ipynb?token={server.token}"
        if route == "voila/render":
            self.page.goto(url)  # which waits for the cell, and so for our code
        else:
            with starting():
                self.page.goto(url)
                self.page.wait_for_function(
                    "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
                    "?.status === 'idle'"
                )
            if route.startswith("lab/"):
                self.page.evaluate("jupyterapp.shell.collapseLeft()")
            self._run_cell()
        eventually(lambda: address.exists() and address.read_text(), "the kernel", self.pause)
        self._kernel = BlockingKernelClient(connection_file=address.read_text())
        self._kernel.load_connection_file()
        self._kernel.start_channels(iopub=False, stdin=False, hb=False, control=False)

    def _run_cell(self, code=None):
        self.page.evaluate(
            """async code => {
                const notebook = jupyterapp.shell.currentWidget.content;
                notebook.activeCellIndex = 0;
                notebook.widgets[0].inputHidden = true;
                if (code !== null) notebook.widgets[0].model.sharedModel.setSource(code);
                await jupyterapp.commands.execute("notebook:run-cell");
            }""",
            code,
        )

    def show(self, code, ready=".hps-view path.line"):
        """Close the widgets so far, run `code` in the cell, and wait for its picture."""
        self.run(_CLOSE_ALL)
        self.page.set_viewport_size({"width": 1400, "height": 1300})
        self.page.mouse.move(0, 0)
        self._run_cell(code)
        failure = self.page.locator(".jp-OutputArea [data-mime-type$='stderr']")
        assert not failure.count(), failure.first.inner_text()
        return self.ready(ready)

    def ready(self, selector=".hps-view path.line"):
        """Wait until the picture is drawn."""
        self.page.wait_for_selector(selector, state="attached")
        self.settle()
        return self

    def settle(self):
        """Wait until no work is going on, and the page has stopped changing."""
        self.page.evaluate(
            """quiet => new Promise(resolve => {
                let timer;
                const wait = () => {
                    clearTimeout(timer);
                    timer = setTimeout(() => {
                        if (document.querySelector(".hps-busy span")) return wait();
                        observer.disconnect();
                        resolve();
                    }, 1000 * quiet);
                };
                const observer = new MutationObserver(wait);
                for (const output of document.querySelectorAll(".jp-OutputArea"))
                    observer.observe(output, {subtree: true, childList: true, attributes: true});
                wait();
            })""",
            QUIET,
        )

    def pause(self, seconds):
        self.page.wait_for_timeout(1000 * seconds)

    def _execute(self, code, expressions):
        reply = self._kernel.execute(
            code, silent=True, user_expressions=expressions, reply=True, timeout=PATIENCE
        )["content"]
        for outcome in (reply, *reply.get("user_expressions", {}).values()):
            assert outcome["status"] == "ok", "\n".join(outcome.get("traceback", []))
        return reply["user_expressions"]

    def run(self, code):
        """Run statements in the notebook's kernel."""
        self._execute(code, {})

    def value(self, expression):
        """The value of an expression in the kernel, by way of JSON."""
        plain = "lambda v: v.tolist() if hasattr(v, 'tolist') else str(v)"
        dumped = f"__import__('json').dumps(({expression}), default={plain})"
        pretty = f"__import__('IPython').display.Pretty({dumped})"
        return json.loads(self._execute("", {"v": pretty})["v"]["data"]["text/plain"])

    def until(self, expression):
        """Wait until an expression is true in the kernel."""
        eventually(lambda: self.value(f"bool({expression})"), expression, self.pause, 40)

    def slide(self, name, share, panel=0):
        """Drag the slider "tau", "coverage", "bandwidth", "jitter", "at" or "direction"."""
        dial = self.page.locator(f".hps-dial-{name}").nth(panel)
        dial.scroll_into_view_if_needed()
        track = dial.locator(".noUi-base").bounding_box()
        handle = dial.locator(".noUi-handle").bounding_box()
        y = handle["y"] + handle["height"] / 2
        self.drag((handle["x"] + handle["width"] / 2, y), (track["x"] + share * track["width"], y))

    def drag(self, start, end, steps=4):
        """Press at one place on the page, and let go at another."""
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        self.page.mouse.up()

    def pixel(self, view, point, explorer="ex", panel=0):
        """Where a point of the data lies on the page, in the view of that name."""
        sheet = self.page.locator(f".hps-{view} .plotarea_background").nth(panel)
        sheet.scroll_into_view_if_needed()
        box = sheet.bounding_box()
        x, y = self.value(f"{explorer}.views[{view!r}].canvas.share({point})")
        return box["x"] + x * box["width"], box["y"] + (1 - y) * box["height"]

    def paths(self, mark, view="contour", panel=0):
        """The SVG paths of the mark of that name."""
        found = (
            self.page.locator(f".hps-{view}")
            .nth(panel)
            .locator(f'path.line[style*="--hps-{mark},"]')
        )
        return found.evaluate_all("paths => paths.map(path => path.getAttribute('d'))")

    @contextmanager
    def redraws(self, mark, view="contour", panel=0):
        """Wait, on leaving, until that mark has another shape."""
        before = self.paths(mark, view, panel)
        yield
        eventually(lambda: self.paths(mark, view, panel) != before, f"a new {mark}", self.pause, 40)

    @contextmanager
    def changes(self, selector):
        """Wait, on leaving, until that element's pixels are different."""
        element = self.page.locator(selector).first
        before = element.screenshot()
        yield
        eventually(lambda: element.screenshot() != before, f"{selector} to change", self.pause, 40)

    def click(self, name, within=".jp-OutputArea"):
        """Click the button with that label."""
        self.page.locator(within).get_by_role("button", name=name, exact=True).first.click()

    def open_tab(self, title):
        """Press a tab's button, after that of Check if it stands under it."""
        button = self.page.locator(".hps-tabs").get_by_text(title, exact=True).first
        checking = self.page.locator(".hps-tabs .mod-active:text-is('Check')").count()
        if not (button.is_visible() or checking):
            self.click("Check", ".hps-tabs")
        button.click()

    def theme(self, name):
        """Switch to the "Light" or the "Dark" theme."""
        self.page.evaluate(
            "theme => jupyterapp.commands.execute('apputils:change-theme', {theme})",
            f"JupyterLab {name}",
        )
        self.page.wait_for_selector(
            f"body[data-jp-theme-name='JupyterLab {name}']", state="attached"
        )
        self.page.wait_for_selector("#jupyterlab-splash", state="detached")

    def shot(self, path, selector=".hps-explorer"):
        self.page.locator(selector).first.screenshot(path=path)

    def close(self):
        self._kernel.stop_channels()
        self.page.context.close()
