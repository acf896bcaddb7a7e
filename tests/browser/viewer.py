"""A written page, opened from disk and read back in the data's own numbers."""

import re

import numpy as np

MARKUP = "</script><img src=x onerror=alert(1)><!--&amp;"
PHONE = {"viewport": {"width": 390, "height": 760}, "has_touch": True, "is_mobile": True}
_NUMBER = r"-?[\d.]+(?:e[-+]?\d+)?"


class Viewer:
    """One browser context with no network. `problems` has any error, dialog or request."""

    def __init__(self, browser, **options):
        options = {"viewport": {"width": 1280, "height": 720}} | options
        self.page, self.problems = browser.new_context(offline=True, **options).new_page(), []
        note = self.problems.append
        self.page.set_default_timeout(30_000)
        self.page.on("console", lambda message: message.type == "error" and note(message.text))
        self.page.on("pageerror", lambda error: note(str(error)))
        self.page.on("dialog", lambda dialog: (note("a dialog"), dialog.dismiss()))
        self.page.on("request", lambda request: self._check(request.url))

    def _check(self, address):
        if not re.match(r"data:|file:.*\.html", address):
            self.problems.append(f"a request for {address}")

    def open(self, path, fragment=""):
        self.page.goto("about:blank")
        self.page.goto(path.as_uri() + fragment)
        self.page.wait_for_selector(".hps-tick", state="attached")
        return self

    def control(self, label):
        return self.page.get_by_label(label, exact=True)

    def slide(self, label, value):
        """Put a slider at a position, and return its value in words."""
        self.control(label).fill(str(value))
        return self.control(label).get_attribute("aria-valuetext")

    def text(self, selector):
        return self.page.locator(selector).first.inner_text()

    def scales(self, view):
        """For each axis the slope and intercept from pixels to values, read off its ticks."""
        ticks = self.page.eval_on_selector_all(
            f".hps-{view} .hps-tick",
            """ticks => ticks.map(t => [t.getAttribute("text-anchor"), t.textContent,
                +t.getAttribute("x"), +t.getAttribute("y")])""",
        )
        scales = []
        for k, anchor in enumerate(("middle", "end")):
            own = [tick for tick in ticks if tick[0] == anchor]
            values = [float(tick[1].replace("−", "-").rstrip("°")) for tick in own]
            scales.append(np.polyfit([tick[2 + k] for tick in own], values, 1))
        return np.transpose(scales)

    def paths(self, view, name):
        """The points of each mark of this name."""
        slope, intercept = self.scales(view)
        found = self.page.eval_on_selector_all(
            f".hps-{view} path[data-name={name}]", "paths => paths.map(p => p.getAttribute('d'))"
        )
        pixels = [re.findall(f"[ML]({_NUMBER}) ({_NUMBER})", path) for path in found]
        return [np.array(each, float).reshape(-1, 2) * slope + intercept for each in pixels]

    def points(self, view, name):
        return np.vstack([np.empty((0, 2)), *self.paths(view, name)])

    def pixel(self, view, point):
        """Where a point of a view is in the window."""
        slope, intercept = self.scales(view)
        sheet = self.page.locator(f".hps-{view} .hps-plot")
        sheet.evaluate("sheet => sheet.scrollIntoView({block: 'center'})")
        box = sheet.bounding_box()
        return ((np.asarray(point) - intercept) / slope + [box["x"], box["y"]]).tolist()

    def fits_the_window(self):
        return (
            self.page.evaluate("document.documentElement.scrollWidth")
            <= (self.page.viewport_size["width"])
        )

    def close(self):
        self.page.context.close()
        assert self.problems == []
