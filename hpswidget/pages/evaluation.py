"""Working out each part of a page at each stop, and telling beforehand what that will take."""

import itertools
import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextvars import copy_context
from typing import NamedTuple

import numpy as np

from hpswidget.errors import DataError, Notice, notice, redirect_messages
from hpswidget.pages.document import size_text
from hpswidget.pages.stops import Slider, scene_at
from hpswidget.pages.store import Json, Store
from hpswidget.parallel import Progress
from hpswidget.session.scene import Scene
from hpswidget.tables.names import plural

_PROBES = (0.3, 0.7)  # how far along every slider the stops lie whose cost is measured


class PagePart(NamedTuple):
    """Something in a view, which `make` packs. It is the same wherever the `needs` agree."""

    view: str
    needs: frozenset[str]
    make: Callable[[Scene], Json]


class PageEstimate(NamedTuple):
    """How many stops a page has, and about how large it will be and how long it will take."""

    stops: int
    bytes: float
    seconds: float

    def __str__(self) -> str:
        took = f"{size_text(self.bytes)} and {duration_text(self.seconds)}"
        return f"{plural(self.stops, 'stop')} would take about {took}"


def duration_text(seconds: float) -> str:
    """A time to two digits."""
    units = (("day", 86_400), ("hour", 3600), ("minute", 60))
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), ("second", 1))
    return plural(math.ceil(float(f"{seconds / length:.2g}")) or 1, name)


class StopEvaluator:
    """The pieces of all the parts, each worked out once.

    `explain` words a refusal for the page's reader.
    """

    def __init__(
        self,
        scene: Scene,
        sliders: Sequence[Slider],
        parts: Sequence[PagePart],
        store: Store,
        explain: Callable[[DataError], str],
    ) -> None:
        self._scene, self._sliders, self._parts = scene, sliders, parts
        self._store, self._explain = store, explain
        self._moving = [
            [k for k, slider in enumerate(sliders) if slider.traits & part.needs] for part in parts
        ]
        self._pieces: list[dict[tuple[int, ...], int]] = [{} for _ in parts]
        self._refusals: list[DataError] = []  # of the first part, which is the fit

    def estimate(self) -> PageEstimate:
        """The cost of the pieces, from those of a few stops, which are kept."""
        stops = [[slider.start for slider in self._sliders]]
        stops += [[int(share * len(s.stops)) for s in self._sliders] for share in _PROBES]
        costs: list[list[tuple[float, float]]] = [[] for _ in self._parts]
        with Progress("Sizing the page", len(stops)) as report:
            for done, positions in enumerate(stops):
                report(done)
                for k, scene, key in self._missing(positions):
                    before, started = self._store.checkpoint(), _clocks()
                    self._make(k, scene, key)
                    seconds = float((_clocks() - started).min())
                    costs[k].append((self._store.bytes_since(before), seconds))
        size = seconds = 0.0
        for moving, (first, *later) in zip(self._moving, costs, strict=True):
            # The first stop pays for what all share, or finds it computed by the panel.
            each = [sum(column) / len(column) for column in zip(*(later or [first]), strict=True)]
            size += first[0] + (self._count(moving) - 1) * (each[0] + 2)
            seconds += (self._count(moving) - 1) * each[1]
        count = self._count(k for k, slider in enumerate(self._sliders) if not slider.view)
        return PageEstimate(count, size, seconds)

    def fill(self) -> Json:
        """Work out all the pieces, and return the parts as js/src/page/format.ts has them."""
        everything = range(len(self._sliders))
        with Progress("Writing the page", self._count(everything)) as report:
            for done, positions in enumerate(self._combinations(everything)):
                report(done)
                for piece in self._missing(positions):
                    self._make(*piece)
        if len(self._refusals) == len(self._pieces[0]):
            raise self._refusals[0]
        return [
            {
                "view": part.view,
                "sliders": moving,
                "pieces": [pieces[key] for key in sorted(pieces)],
            }
            for part, moving, pieces in zip(self._parts, self._moving, self._pieces, strict=True)
        ]

    def _count(self, moving: Iterable[int]) -> int:
        return math.prod(len(self._sliders[k].stops) for k in moving)

    def _combinations(self, moving: Iterable[int]) -> Iterable[tuple[int, ...]]:
        return itertools.product(*(range(len(self._sliders[k].stops)) for k in moving))

    def _missing(self, positions: Sequence[int]) -> list[tuple[int, Scene, tuple[int, ...]]]:
        scene = scene_at(self._scene, self._sliders, positions)
        keys = [tuple(positions[j] for j in moving) for moving in self._moving]
        return [(k, scene, key) for k, key in enumerate(keys) if key not in self._pieces[k]]

    def _make(self, k: int, scene: Scene, key: tuple[int, ...]) -> None:
        outer = copy_context()

        def hear(message: str) -> None:
            """A warning would come once a stop, and the page shows those of its fits."""
            if isinstance(message, Notice):
                outer.run(notice, message)

        try:
            with redirect_messages(hear):
                piece = self._parts[k].make(scene)
        except DataError as error:
            piece = {"messages": [self._explain(error)]}
            if k == 0:
                self._refusals.append(error.with_traceback(None))
        self._pieces[k][key] = self._store.item(piece)


def _clocks() -> np.ndarray:
    """Time on the wall and on the processor. Other programs slow one, other threads the other."""
    return np.array([time.perf_counter(), time.process_time()])
