"""The size of a page, the time to write it, and a slider's step beside the live panel's.

    python -m benchmarks.pages          # all of it
    python -m benchmarks.pages girth    # or any of: weather, step

A page is written with the solver already compiled. A step of τ runs from the input to the frame
after the picture has changed. The page and the live panel take turns in one Chromium, and the
times are medians.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import hpswidget as hps
from hpswidget.errors import redirect_messages
from hpswidget.pages import PageJob, panel_page
from hpswidget.session.state import State

PARTS = ("girth", "weather", "step")
TABLES = {
    "girth": ("body_girth", ["calf", "thigh"], "weight"),
    "weather": ("weather", ["temperature", "humidity"], "day_of_year"),
}
# For each table: the models, and the targets in MB and in seconds.
TARGETS = {
    "girth": (["local_linear"], 3, 10),
    "weather": (["location", "global_linear", "local_linear"], 6, None),
}
STEPS, WARM_UP = 21, 2

STEP = """by => new Promise(resolve => {
    const slider = document.querySelector("input[type=range]");
    const contour = () => document.querySelector("[data-name=contour]").getAttribute("d");
    const [before, start] = [contour(), performance.now()];
    slider.stepUp(by);
    slider.dispatchEvent(new Event("input"));
    if (contour() === before) throw new Error("the contour did not move");
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
})"""


def state_of(table: str, model: str) -> State:
    """A fresh state, of which nothing is computed."""
    name, y, x = TABLES[table]
    return State(hps.datasets.load(name), y, x, model=model)


def against(value: float, target: float | None) -> str:
    """A figure's target, and whether it is missed."""
    return "" if target is None else f" (target {target}){'' if value <= target else ' MISSED'}"


def write(table: str, folder: Path) -> None:
    """The default page of each model."""
    models, most_size, most_seconds = TARGETS[table]
    for model in models:
        panel_page(state_of(table, model), sliders=[])
        state = state_of(table, model)
        start, processor = time.perf_counter(), time.process_time()
        job = PageJob(state)
        size = job.run().save(folder / "page.html").size / 1e6
        seconds, used = time.perf_counter() - start, time.process_time() - processor
        print(
            f"{table}, {model}: {size:.2f} MB{against(size, most_size)} in {seconds:.1f} s"
            f"{against(seconds, most_seconds)}, {used:.1f} s of processor time\n"
            f"  the estimate was that {job.estimate()}",
            flush=True,
        )


def step(folder: Path) -> None:
    """The τ slider of a page and of the live panel in JupyterLab."""
    from playwright.sync_api import sync_playwright

    from benchmarks import panel
    from tests.browser.harness import Notebook, Server, launch_chromium, new_page

    with sync_playwright() as playwright:
        server = Server(folder, "jupyterlab")
        try:
            browser = launch_chromium(playwright)
            notebook, page = Notebook(browser, server, "lab/tree"), new_page(browser)
            for table, model in (("girth", "local_linear"), ("weather", "global_linear")):
                name, y, x = TABLES[table]
                panel_page(state_of(table, model), folder / "step.html")
                page.goto("about:blank")
                page.goto((folder / "step.html").as_uri())
                notebook.show(f"hps.explore(hps.datasets.load({name!r}), {y}, {x!r}, {model=})")
                times = [
                    (
                        page.evaluate(STEP, -1 if count % 4 < 2 else 1),
                        panel.step(notebook, panel.PICTURE, count)[0],
                    )
                    for count in range(WARM_UP + STEPS)
                ]
                still, live = map(statistics.median, zip(*times[WARM_UP:], strict=True))
                print(
                    f"a step, {table}, {model}: {still:.0f} ms against the panel's {live:.0f} ms, "
                    f"{still / live:.2f} ×{against(still / live, 0.5)}",
                    flush=True,
                )
            notebook.close()
        finally:
            server.stop()


def main() -> None:
    """Run the parts named on the command line, or all of them."""
    names = sys.argv[1:] or PARTS
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no part {min(unknown)!r}. The parts are {', '.join(PARTS)}.")
    with tempfile.TemporaryDirectory() as folder, redirect_messages(lambda _: None):
        for name in names:
            step(Path(folder)) if name == "step" else write(name, Path(folder))


if __name__ == "__main__":
    main()
