"""The panel's speed in JupyterLab and Chromium, as ratios from one run.

    python -m benchmarks.panel            # sliders, opening, a million rows, memory
    python -m benchmarks.panel sliders    # or any of: opening, million, memory

A slider is moved one step by a key. Its time runs from that key to the frame after the last change
of the contour, the λ process and the status line. "At rest" also waits for the band along the
regressor, which a local model or a large table draws in the background.
"""

import gc
import statistics
import sys
import tempfile
import time

import psutil
from playwright.sync_api import sync_playwright

from tests.browser.harness import Notebook, Server, launch_chromium

STEPS = 9
MODELS = ("location", "global_linear", "local_constant", "local_linear")
TABLES = {
    "body_girth": ("['calf', 'thigh'], 'weight'", 2),
    "weather": ("['temperature', 'humidity'], 'day_of_year'", 3),
}

BARE = """
import bqplot as bq, ipywidgets as w
t = np.linspace(0, 2 * np.pi, 200)
scales = {name: bq.LinearScale(min=-1, max=1) for name in "xy"}
line = bq.Lines(x=np.cos(t) / 2, y=np.sin(t) / 2, scales=scales)
axes = [bq.Axis(scale=scales["x"]), bq.Axis(scale=scales["y"], side="left")]
slider = w.FloatSlider(0.5, min=0, max=1, step=0.01)
def move(change):
    with line.hold_sync():
        line.x, line.y = change.new * np.cos(t), change.new * np.sin(t)
slider.observe(move, "value")
bare = w.VBox([slider, bq.Figure(marks=[line], axes=axes)])
bare
"""

NORMAL = """
rng = np.random.default_rng(0)
x = rng.normal(size={n})
data = pd.DataFrame(dict(a=x + rng.normal(size={n}), b=rng.normal(size={n}) - x, x=x))
"""

# Gives the milliseconds until the last change within `picture`, and until the last one at all.
STEP = """([key, picture]) => new Promise(resolve => {
    const output = document.querySelector(".jp-OutputArea");
    let painted, rested, timer;
    const afterPaint = note =>
        requestAnimationFrame(() => setTimeout(() => note(performance.now() - start)));
    const finish = () => {
        if (painted === undefined || output.querySelector(".hps-busy span"))
            return (timer = setTimeout(finish, 100));
        observer.disconnect();
        resolve([painted, rested]);
    };
    const observer = new MutationObserver(changes => {
        const drawn = changes.filter(c => c.attributeName || c.target.closest(".hps-facts"));
        if (drawn.length) afterPaint(time => (rested = time));
        if (drawn.some(c => c.target.closest(picture))) afterPaint(time => (painted = time));
        clearTimeout(timer);
        timer = setTimeout(finish, 200);
    });
    observer.observe(output, {subtree: true, childList: true, attributeFilter: ["d"]});
    const start = performance.now();
    output.querySelector(".noUi-handle").dispatchEvent(new KeyboardEvent("keydown", {key}));
})"""
PICTURE = ".hps-contour, .hps-multiplier, .hps-facts"


def step_times(notebook: Notebook, picture: str, steps: int = STEPS) -> tuple[float, float]:
    """The median times of the first slider's steps, after one to warm up."""
    keys = ["ArrowLeft" if k % 4 < 2 else "ArrowRight" for k in range(steps + 1)]
    times = [notebook.page.evaluate(STEP, [key, picture]) for key in keys][1:]
    painted, rested = map(statistics.median, zip(*times, strict=True))
    return painted, rested


def verdict(ratio: float, target: float) -> str:
    """A ratio beside its target."""
    return f"{ratio:5.2f} × (target {target}){'' if ratio <= target else '  MISSED'}"


def sliders(notebook: Notebook) -> None:
    """The τ slider against a bare bqplot line, which is timed before and after each table."""
    for table, (columns, target) in TABLES.items():
        bare = [step_times(notebook.show(BARE, "path.line"), ".bqplot")[0]]
        notebook.show(f"ex = hps.explore(hps.datasets.load({table!r}), {columns})\nex")
        times = {}
        for model in MODELS:
            notebook.run(f"ex.state.model = {model!r}; ex.state.wait()")
            notebook.settle()
            times[model] = step_times(notebook, PICTURE)
        bare.append(step_times(notebook.show(BARE, "path.line"), ".bqplot")[0])
        print(f"{table}: a bare line takes {bare[0]:.0f} ms before and {bare[1]:.0f} ms after")
        for model, (painted, rested) in times.items():
            ratio = verdict(painted / statistics.mean(bare), target)
            print(f"  {model:15} {painted:5.0f} ms {ratio}   at rest {rested:5.0f} ms", flush=True)


def open_time(notebook: Notebook, n: int) -> float:
    """Seconds from running the cell until everything is drawn."""
    notebook.show(NORMAL.format(n=n) + "'ready'", ".jp-OutputArea-output")
    start = time.perf_counter()
    notebook.show("ex = hps.explore(data, ['a', 'b'], 'x')\nex")
    return time.perf_counter() - start


def opening(notebook: Notebook) -> None:
    """Opening 50,000 rows against opening 500."""
    open_time(notebook, 5000)
    small, large = (min(open_time(notebook, n) for _ in range(2)) for n in (500, 50_000))
    print(
        f"opening: 500 rows {small:.1f} s, 50,000 rows {large:.1f} s {verdict(large / small, 10)}"
    )


def million(notebook: Notebook) -> None:
    """A million rows: opening, the busy sign, and a step of the slider."""
    opened = open_time(notebook, 10**6)
    notebook.page.locator(".noUi-handle").first.press("ArrowLeft")
    start = time.perf_counter()
    notebook.page.wait_for_selector(".hps-contour.hps-stale")
    dimmed = time.perf_counter() - start
    notebook.page.wait_for_selector(".hps-contour:not(.hps-stale)")
    print(
        f"a million rows: open in {opened:.1f} s; after a step the picture is dimmed in "
        f"{1000 * dimmed:.0f} ms and exact in {time.perf_counter() - start:.1f} s"
    )
    notebook.run("ex.close()")


def memory() -> None:
    """What 2,000 slider moves leave behind, without a browser."""
    import hpswidget as hps

    girth = hps.datasets.load("body_girth")
    explorer = hps.explore(girth, ["calf", "thigh"], "weight", model="local_linear")
    dials = explorer.controls
    sliders = (
        dials["tau"].tau.slider,
        dials["bandwidth"].bandwidth.slider,
        dials["at"].inputs[0].slider,
    )
    held = []
    for move in range(2000):
        share = move * 0.618034 % 1
        sliders[move % 3].value = (0.02 + 0.3 * share, 3 + 6 * share, 55 + 30 * share)[move % 3]
        if move in (200, 1999):
            explorer.state.wait()
            gc.collect()
            held.append((sys.getallocatedblocks(), psutil.Process().memory_info().rss / 1e6))
    explorer.close()
    (blocks, size), (last_blocks, last_size) = held[0], held[-1]
    print(
        f"memory: from move 200 to move 2,000 the process went from {size:.0f} to "
        f"{last_size:.0f} MB, and Python's objects by {last_blocks / blocks - 1:+.2%}"
    )


def main() -> None:
    """Run the parts named on the command line, or all of them."""
    in_browser = {"sliders": sliders, "opening": opening, "million": million}
    names = sys.argv[1:] or [*in_browser, "memory"]
    if parts := [in_browser[name] for name in names if name != "memory"]:
        with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
            server = Server(folder, "jupyterlab")
            try:
                notebook = Notebook(launch_chromium(playwright), server, "lab/tree")
                for part in parts:
                    part(notebook)
                notebook.close()
            finally:
                server.stop()
    if "memory" in names:
        memory()


if __name__ == "__main__":
    main()
