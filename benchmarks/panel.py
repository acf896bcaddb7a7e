"""The panel's speed in JupyterLab and Chromium, as ratios from one run.

    python -m benchmarks.panel            # all of the parts
    python -m benchmarks.panel sliders    # or any of: opening, million, memory, release, kernel
    python -m benchmarks.panel release --steps 41    # more samples

"release" sets the panel beside that of the last release, in the browser. "kernel" does so by the
processor time of the Python side alone.

A slider is moved one step by a key. Its time runs from that key to the frame after the last change
of the contour, the λ process and the status line that follows at once. "At rest" also waits for
what a local model or a large table works out after the controls have rested: the band along the
regressor, and the exact side of each carried row. Times are medians.
"""

import argparse
import gc
import itertools
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack

import psutil
from playwright.sync_api import Browser, sync_playwright

from benchmarks.released import RELEASE, released_folder, run_current, run_released
from tests.browser.harness import QUIET, Notebook, Server, launch_chromium

STEPS, WARM_UP, OPENINGS = 11, 2, 3
PARTS = ("sliders", "opening", "million", "memory", "release", "kernel")
MODELS = ("location", "global_linear", "local_constant", "local_linear")
TABLES = {
    "body_girth": "['calf', 'thigh'], 'weight'",
    "weather": "['temperature', 'humidity'], 'day_of_year'",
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

# Gives the least processor time of opening a panel, and the median of each slider's steps.
# So that the release's notice of compiling does not count as a failure.
COMPILED = """
import hpswidget as hps
for model in ("global_linear", "local_linear"):
    girth = hps.datasets.load("body_girth")
    hps.explore(girth, ["calf", "thigh"], "weight", model=model).state.wait()
result = None
"""
KERNEL = """
import statistics, time
import hpswidget as hps
from hpswidget.widgets import explore

def seconds(action):
    start = time.process_time()
    made = action()
    (made or ex).state.wait()
    return time.process_time() - start

result, data = {{}}, hps.datasets.load({table!r})
for model in ("global_linear", "local_linear"):
    ex = explore(data, {columns}, model=model)
    ex.state.wait()
    opened = [seconds(lambda: explore(data, {columns}, model=model)) for _ in range(2)]
    result[model + ", opening"] = min(opened)
    at = ex.state.at
    for name, value in (("tau", lambda k: 0.1 + k / 500), ("at", lambda k: at + k / 3),
                        ("direction", lambda k: [1, k])):
        count = 5 if (model, name) == ("local_linear", "tau") else 15
        steps = [seconds(lambda: setattr(ex.state, name, value(k + 1))) for k in range(count)]
        result[model + ", " + name] = statistics.median(steps)
"""

# Gives the milliseconds until the last change within `picture`, and until the last one at all.
STEP = """([key, picture, slider]) => new Promise(resolve => {
    const output = document.querySelector(".jp-OutputArea");
    let painted, rested, timer, last;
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
        const atOnce = last === undefined || performance.now() - last < 150;
        if (atOnce && drawn.some(c => c.target.closest(picture))) {
            last = performance.now();
            afterPaint(time => (painted = time));
        }
        clearTimeout(timer);
        timer = setTimeout(finish, 200);
    });
    observer.observe(output, {subtree: true, childList: true, attributeFilter: ["d"]});
    const start = performance.now();
    const handle = output.querySelector(`${slider} .noUi-handle`);
    handle.dispatchEvent(new KeyboardEvent("keydown", {key}));
})"""
PICTURE = ".hps-contour, .hps-multiplier, .hps-facts"


def step(notebook: Notebook, picture: str, count: int, slider: str = "tau") -> list[float]:
    """The two times of one step of a slider, which goes to and fro as `count` grows."""
    key = "ArrowLeft" if count % 4 < 2 else "ArrowRight"
    return notebook.page.evaluate(STEP, [key, picture, f".hps-dial-{slider}" if slider else ""])


def sliders(notebook: Notebook, bare: Notebook, steps: int) -> None:
    """τ, and x₀ with carried rows, against a bare bqplot line in its own notebook, in turns."""
    bare.show(BARE, "path.line")
    for table, columns in TABLES.items():
        notebook.show(f"ex = hps.explore(hps.datasets.load({table!r}), {columns})\nex")
        print(f"{table}:")
        for model, slider in itertools.product(MODELS, ("tau", "at")):
            if (model, slider) == ("location", "at"):
                continue
            notebook.run(f"ex.state.model = {model!r}; ex.state.wait()")
            notebook.settle()
            times = [
                (step(bare, ".bqplot", count, "")[0], *step(notebook, PICTURE, count, slider))
                for count in range(WARM_UP + steps)
            ]
            line, painted, rested = map(statistics.median, zip(*times[WARM_UP:], strict=True))
            print(
                f"  {model:15} {slider:3} {painted:4.0f} ms against {line:3.0f} ms "
                f"{painted / line:5.2f} ×   at rest {rested:5.0f} ms",
                flush=True,
            )


def open_time(notebook: Notebook, n: int) -> float:
    """Seconds from running the cell until everything is drawn."""
    notebook.show(NORMAL.format(n=n) + "'ready'", ".jp-OutputArea-output")
    start = time.perf_counter()
    notebook.show("ex = hps.explore(data, ['a', 'b'], 'x')\nex")
    return time.perf_counter() - start - QUIET


def opening(notebook: Notebook) -> None:
    """Opening 50,000 rows against opening 500, in turns."""
    open_time(notebook, 5000)
    times = [[open_time(notebook, n) for n in (500, 50_000)] for _ in range(OPENINGS)]
    small, large = map(statistics.median, zip(*times, strict=True))
    print(f"opening: 500 rows {small:.1f} s, 50,000 rows {large:.1f} s {large / small:5.2f} ×")


def release(notebook: Notebook, former: Notebook, steps: int) -> None:
    """Opening, and a step of τ, against the last release in a server of its own, in turns."""
    print(f"against {RELEASE}, in the browser:")
    both = notebook, former
    times = [[open_time(each, 500) for each in both] for _ in range(1 + OPENINGS)]
    _compare("opening 500 rows", *map(statistics.median, zip(*times[1:], strict=True)))
    for table, columns in TABLES.items():
        for model in ("global_linear", "local_linear"):
            arguments = f"hps.datasets.load({table!r}), {columns}, model={model!r}"
            for each in both:
                each.show(f"ex = hps.explore({arguments})\nex")
            times = [
                [step(each, PICTURE, k)[0] / 1000 for each in both] for k in range(WARM_UP + steps)
            ]
            medians = map(statistics.median, zip(*times[WARM_UP:], strict=True))
            _compare(f"{table}, {model}, tau", *medians)


def kernel() -> None:
    """The Python side against the last release's, until all is drawn: the best of two turns."""
    print(f"against {RELEASE}, in processor time:")
    for table, columns in TABLES.items():
        code = KERNEL.format(table=table, columns=columns)
        turns = [(run_current(code), run_released(code)) for _ in range(2)]
        for line in turns[0][0]:
            _compare(f"{table}, {line}", *(min(turn[k][line] for turn in turns) for k in (0, 1)))


def _compare(line: str, now: float, before: float) -> None:
    print(f"  {line:40} {1000 * now:6.1f} ms against {1000 * before:6.1f} ms {now / before:5.2f} ×")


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
    controls = explorer.controls
    sliders = (
        controls["tau"].tau.slider,
        controls["bandwidth"].bandwidth.slider,
        controls["at"].inputs[0].slider,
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


def _open(stack: ExitStack, browser: Browser, **environment: str) -> tuple[Server, Notebook]:
    folder = stack.enter_context(tempfile.TemporaryDirectory())
    server = Server(folder, "jupyterlab", **environment)
    stack.callback(server.stop)
    notebook = Notebook(browser, server, "lab/tree")
    stack.callback(notebook.close)
    return server, notebook


def main() -> None:
    """Run the parts named on the command line, or all of them."""
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--steps", type=int, default=STEPS)
    given = parser.parse_args()
    names = given.parts or PARTS
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no part {min(unknown)!r}. The parts are {', '.join(PARTS)}.")
    if set(names) - {"memory", "kernel"}:
        with sync_playwright() as playwright, ExitStack() as stack:
            browser = launch_chromium(playwright)
            server, notebook = _open(stack, browser)
            if "sliders" in names:
                bare = Notebook(browser, server, "lab/workspaces/bare/tree")
                sliders(notebook, bare, given.steps)
                bare.close()
            if "opening" in names:
                opening(notebook)
            if "million" in names:
                million(notebook)
            if "release" in names:
                run_released(COMPILED)
                _, former = _open(stack, browser, PYTHONPATH=str(released_folder()))
                release(notebook, former, given.steps)
    if "memory" in names:
        memory()
    if "kernel" in names:
        kernel()


if __name__ == "__main__":
    main()
