"""Time against the number of rows, for two responses. Part of `benchmarks.speed`."""

from functools import partial

from matplotlib.figure import Figure

from benchmarks import peers
from benchmarks.timing import SIZES, TAU, envelope, in_turns, sample, times_by_size

_FEW = (100, 1000, 3000)  # modQR takes minutes on 10,000 rows
LOCATION, REGRESSION, OTHER = "#0072B2", "#D55E00", "#666666"


def plot(path: str) -> None:
    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    ax = figure.subplots()

    def line(label: str, seconds: dict[int, float], colour: str, style: str) -> None:
        ax.loglog(list(seconds), list(seconds.values()), style, color=colour, label=label)

    if peers.version("modQR"):
        times = {n: peers.regression_region(*sample(n, 2, True), TAU).seconds for n in _FEW}
        line("modQR, one regressor", times, REGRESSION, "s--")
    if peers.version("TukeyRegion"):
        times = {n: peers.tukey_region(sample(n)[0], TAU).seconds for n in SIZES[:3]}
        line("TukeyRegion, location", times, LOCATION, "o--")
    line(
        "hpswidget, one regressor", {n: times_by_size(True)[n][2] for n in SIZES}, REGRESSION, "s-"
    )
    line("hpswidget, location", {n: times_by_size(False)[n][2] for n in SIZES}, LOCATION, "o-")
    envelopes = in_turns(*(partial(envelope, sample(n)[0]) for n in SIZES))
    times = {n: least[2] for n, least in zip(SIZES, envelopes, strict=True)}
    line("approximate: 201 directions, a partition each", times, OTHER, "^:")
    ax.set(xlabel="rows", ylabel="seconds from arrays to the region")
    ax.grid(alpha=0.3)
    ax.legend(frameon=False, fontsize="small", loc="lower right")
    figure.savefig(path, dpi=110)
