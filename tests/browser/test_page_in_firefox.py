"""Pages in Firefox, which is driven over WebDriver BiDi, since Playwright needs its own build."""

import asyncio
import base64
import json
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from tornado.websocket import websocket_connect

import hpswidget as hps
from hpswidget.pages import panel_page
from hpswidget.session.state import State
from tests.browser.harness import eventually

FIREFOX = shutil.which("firefox") or shutil.which("firefox-esr")
pytestmark = pytest.mark.skipif(not FIREFOX, reason="needs Firefox on PATH")

GIRTH, LEGS = hps.datasets.load("body_girth"), ["calf", "thigh"]
RIGHT, TAB = "\ue014", "\ue004"
DRAWN = """new Promise(function look(resolve) {
    document.querySelector(".hps-tick") ? resolve(true) : setTimeout(look, 50, resolve);
})"""


class Firefox:
    def __init__(self, folder):
        # Firefox's own services, such as updates, then look up no host.
        (folder / "user.js").write_text('user_pref("network.dns.disabled", true);')
        log, self.errors, self._count = folder / "log", [], 0
        with open(log, "w") as file:
            flags = ["--headless", "--no-remote", "--remote-debugging-port=0", "--profile", folder]
            self.process = subprocess.Popen([FIREFOX, *flags], stdout=file, stderr=file)
        self._log, self._runner = log, asyncio.Runner()
        # Playwright may have a loop running on the tests' own thread.
        self._thread = ThreadPoolExecutor(1)

    def _run(self, work):
        return self._thread.submit(self._runner.run, work).result()

    def connect(self):
        found = eventually(lambda: re.search(r"ws://\S+", self._log.read_text()), "Firefox")

        async def opened():
            return await websocket_connect(f"{found[0]}/session")

        self._socket = self._run(opened())
        self.send("session.new", capabilities={})
        self.send("session.subscribe", events=["log.entryAdded"])
        self._tab = {"context": self.send("browsingContext.create", type="tab")["context"]}

    def send(self, method, **params):
        async def answered():
            self._count += 1
            await self._socket.write_message(
                json.dumps({"id": self._count, "method": method, "params": params})
            )
            while (reply := json.loads(await self._socket.read_message())).get("id") != self._count:
                if reply["params"].get("level") == "error":
                    self.errors.append(reply["params"]["text"])
            assert reply["type"] == "success", reply
            return reply["result"]

        return self._run(asyncio.wait_for(answered(), 60))

    def open(self, path, width):
        self.send(
            "browsingContext.setViewport", viewport={"width": width, "height": 720}, **self._tab
        )
        self.send("browsingContext.navigate", url=path.as_uri(), wait="complete", **self._tab)
        self.value(DRAWN)

    def value(self, code):
        reply = self.send("script.evaluate", expression=code, target=self._tab, awaitPromise=True)
        assert reply["type"] == "success", reply
        return reply["result"].get("value")

    def text(self, selector):
        return self.value(f"document.querySelector({selector!r}).textContent")

    def type(self, selector, keys):
        self.value(f"document.querySelector({selector!r}).focus()")
        presses = [{"type": way, "value": key} for key in keys for way in ("keyDown", "keyUp")]
        actions = [{"type": "key", "id": "keys", "actions": presses}]
        self.send("input.performActions", actions=actions, **self._tab)

    def screenshot(self, path):
        """For whoever looks into a failure."""
        path.write_bytes(
            base64.b64decode(self.send("browsingContext.captureScreenshot", **self._tab)["data"])
        )

    def close(self):
        self.process.terminate()
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()
        self._thread.submit(self._runner.close).result()
        self._thread.shutdown()


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    made = Firefox(tmp_path_factory.mktemp("firefox"))
    try:
        made.connect()
        yield made
        assert made.errors == []
    finally:
        made.close()


@pytest.mark.parametrize("width", [390, 1280])
def test_a_panels_page_draws_and_follows_the_keyboard(firefox, tmp_path, width):
    sliders = {"tau": [0.1, 0.2], "at": [60, 80]}
    page = panel_page(State(GIRTH, LEGS, "weight", at=60), tmp_path / "a.html", sliders=sliders)
    firefox.open(page.path, width)
    shape = "document.querySelector('[data-name=contour]').getBBox().width"
    before = firefox.value(shape)
    firefox.type("[type=range]", RIGHT + TAB + RIGHT)
    firefox.screenshot(tmp_path / "panel.png")
    assert firefox.value("location.hash") == "#tau=0.2&at.weight=80"
    model = hps.GlobalLinear(LEGS, "weight", data=GIRTH)
    calves = [model.fit(tau).region(at=at).vertices[:, 0] for tau, at in ((0.1, 60), (0.2, 80))]
    first, second = (each.max() - each.min() for each in calves)
    assert firefox.value(shape) / before == pytest.approx(second / first, rel=0.01)
    assert f"{len(model.fit(0.2).hyperplanes()):,} hyperplanes" in firefox.text(".hps-facts")
    assert firefox.value("document.documentElement.scrollWidth") <= width


def test_a_charts_page_scores_a_typed_case(firefox, tmp_path):
    chart = hps.chart(hps.Location(LEGS, data=GIRTH), folds=2)
    firefox.open(chart.to_html(tmp_path / "a.html").path, 800)
    firefox.type(".hps-field input", f"39.5{TAB}54")
    firefox.screenshot(tmp_path / "chart.png")
    assert float(firefox.text(".hps-centile")) == pytest.approx(chart.centile([39.5, 54]), abs=0.01)
