"""Record the README's animation from the real panel: `python -m scripts.animation`.

Chromium moves the mouse in JupyterLab, and each frame is a screenshot with the pointer drawn in.
This needs the `test` extra.
"""

import io
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from playwright.sync_api import sync_playwright

from tests.browser.harness import Notebook, Server, launch_chromium

TARGET = Path(__file__).resolve().parent.parent / "docs" / "images" / "explorer.gif"
WINDOW = {"width": 1280, "height": 1200}
STEP, PAUSE, READING = 130, 900, 2800  # milliseconds that a frame stays
POINTER = np.array([(0, 0), (0, 17), (4, 13), (7, 20), (10, 19), (7, 12), (12, 12)])
CELL = """
girth = hps.datasets.load("body_girth")
ex = hps.explore(
    girth, ["calf", "thigh"], "weight",
    views=["contour", "multiplier", "effects", "check"],
    controls=["model", "tau", "direction", "at"],
)
ex.state.tab = None
ex
"""

Place = Sequence[float]


class Film:
    """Gestures on the panel in a notebook, and the frames that they give."""

    def __init__(self, notebook: Notebook) -> None:
        self.notebook, self.page = notebook, notebook.page
        self.frames: list[Image.Image] = []
        self.durations: list[int] = []
        # An open tab sends λ to a row below, which stays out of the film.
        self._area = self.page.locator(".hps-explorer").bounding_box()

    def drag(self, start: Place, *legs: tuple[Place, int]) -> None:
        """Press, move to the end of each leg in that many frames, and let go."""
        self.page.mouse.move(*start)
        self.page.mouse.down()
        for end, count in legs:
            for place in np.linspace(start, end, count + 1)[1:]:
                self.page.mouse.move(*place)
                self._shoot(place)
            start = end
        self.page.mouse.up()
        self.durations[-1] = PAUSE

    def slide(self, name: str, *legs: tuple[float, int]) -> None:
        """Drag a slider to each share of its track."""
        track = self.page.locator(f".hps-dial-{name} .noUi-base").bounding_box()
        x, y = self._middle(f".hps-dial-{name} .noUi-handle")
        self.drag((x, y), *(((track["x"] + share * track["width"], y), n) for share, n in legs))

    def click(self, label: str, stay: int) -> None:
        """Press the last button with this label, and show what follows for `stay` milliseconds."""
        place = self._middle(f".hps-explorer button:text-is('{label}') >> nth=-1")
        with self.notebook.changes(".hps-explorer"):
            self.page.mouse.click(*place)
        self._shoot(place)
        self.durations[-1] = stay

    def save(self, path: Path) -> None:
        """Write a GIF. One palette for all frames lets it store only what changes."""
        sample = np.vstack([np.asarray(frame) for frame in self.frames[::6]])
        colours = Image.fromarray(sample).quantize(96, Image.Quantize.FASTOCTREE)
        first, *rest = (f.quantize(palette=colours, dither=Image.Dither.NONE) for f in self.frames)
        path.parent.mkdir(exist_ok=True)
        first.save(path, save_all=True, append_images=rest, duration=self.durations, loop=0)

    def _middle(self, selector: str) -> Place:
        box = self.page.locator(selector).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def _shoot(self, pointer: Place) -> None:
        self.notebook.run("ex.state.wait()")
        self.notebook.settle()
        frame = Image.open(io.BytesIO(self.page.screenshot(clip=self._area))).convert("RGB")
        corners = POINTER + pointer - (self._area["x"], self._area["y"])
        ImageDraw.Draw(frame).polygon(corners.ravel().tolist(), fill="black", outline="white")
        self.frames.append(frame)
        self.durations.append(STEP)


def perform(notebook: Notebook) -> Film:
    """Move τ, u and x₀, read what the regressors do, and check the model."""
    notebook.show(CELL)
    notebook.page.set_viewport_size(WINDOW)
    notebook.page.add_style_tag(content=".hps .hps-frame::before { height: 570px !important }")
    notebook.settle()
    film = Film(notebook)
    film.slide("tau", (0.35, 5), (0.9, 7), (0.74, 3))
    film.slide("direction", (0.625, 12))
    film.slide("at", (0.1, 4), (0.35, 5))
    film.click("Effects", READING)
    film.click("Show", READING)
    film.click("Check", READING)
    return film


def main() -> None:
    """Record into `docs/images/`."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server(folder, "jupyterlab")
        try:
            notebook = Notebook(launch_chromium(playwright), server, "lab/tree")
            perform(notebook).save(TARGET)
            notebook.close()
        finally:
            server.stop()
    print(f"{TARGET.name}: {TARGET.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
