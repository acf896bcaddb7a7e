"""Time against the number of rows, for two responses. Part of `benchmarks.speed`."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from benchmarks import peers
from benchmarks.timing import SIZES, TAU, envelope, in_turns, region, sample

_FEW = (100, 1000, 3000)  # modQR takes minutes on 10,000 rows
LOCATION, REGRESSION, OTHER = "#0072B2", "#D55E00", "#666666"


def _times(work_for: Callable[[int], Callable[[], object]]) -> dict[int, float]:
    return {n: in_turns(work_for(n))[0][2] for n in SIZES}


def plot(path: str) -> None:
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    ax = figure.subplots()

    def line(label: str, seconds: dict[int, float], colour: str, style: str) -> None:
        ax.loglog(list(seconds), list(seconds.values()), style, color=colour, label=label)

    if peers.version("modQR"):
        times = {n: peers.regression_region(*sample(n, 2, True), TAU).seconds for n in _FEW}
        line("modQR, one regressor", times, REGRESSION, "s--")
    if peers.version("TukeyRegion"):
        times = {n: peers.tukey_region(sample(n)[0], TAU).seconds for n in SIZES[:3]}
        line("TukeyRegion, location", times, LOCATION, "o--")
    line("hpswidget, one regressor", _times(lambda n: region(n, True)), REGRESSION, "s-")
    line("hpswidget, location", _times(lambda n: region(n, False)), LOCATION, "o-")
    envelopes = _times(lambda n: partial(envelope, sample(n)[0]))
    line("approximate: 201 directions, a partition each", envelopes, OTHER, "^:")
    ax.set(xlabel="rows", ylabel="seconds from arrays to the region")
    ax.grid(alpha=0.3)
    figure.legend(frameon=False, fontsize="small", loc="outside lower center", ncols=3)
    figure.savefig(path, dpi=110)
