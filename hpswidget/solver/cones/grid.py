"""Eight halvings ahead at once: which cells of a grid over a cone can still reach the polytope.

It serves three responses, whose cones have two sides. The weight below the polytope is summed for
all cells together, in single precision with margins, for about the cost of three halvings. The
cells are in the order of the halvings, so each half of a cone has a half of its run of cells.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpswidget.compiled.jit import routine, scan, step
from hpswidget.solver.arithmetic import Floats, Ints, int64
from hpswidget.solver.cones.narrowing import (
    BELOW,
    CELL,
    CELLS,
    CENTRE,
    COUNT,
    RANGE,
    START,
    VERTEX,
    VERTEX_COUNT,
    VERTEX_START,
    WIDTH,
    ConeStack,
    margin_at,
    widest_side,
)
from hpswidget.solver.cones.whitened import WEIGHT, WhitenedRows

_HALVINGS = 8
_CELLS = 1 << _HALVINGS
CELLS_A_SIDE = 1 << _HALVINGS // 2

_SINGLE = 1e-5  # far more than the relative error of a few sums in single precision
_MAX_TOTAL = 1 << 30

_Singles = NDArray[np.float32]
_Form = tuple[np.float32, np.float32, np.float32]


class CellGrid(NamedTuple):
    """A cone's two sides are taken in the order of their halving."""

    offsets: _Singles  # (2, cells): each cell's centre, in half widths of the cone
    bars: _Singles  # (cells): the least height of a hyperplane that matters
    spare: Ints  # (levels · cells): the weight that may yet be below; negative if dropped


def make_grid(levels: int) -> CellGrid:
    halves = 2 * np.indices([2] * _HALVINGS).reshape(_HALVINGS // 2, 2, _CELLS) - 1
    offsets = np.tensordot(0.5 ** np.arange(1, _HALVINGS // 2 + 1), halves, 1).astype(np.float32)
    return CellGrid(offsets, np.zeros(_CELLS, np.float32), np.zeros(levels * _CELLS, np.int32))


@step
def _sides(box: Floats) -> tuple[int, int]:
    first = widest_side(box)
    return first, (first + (1 if box[WIDTH, (first + 1) % 3] > 0.0 else 2)) % 3


@step
def _form(
    points: Floats, i: int, box: Floats, sides: tuple[int, int], share: float, margin: float
) -> _Form:
    """A point's greatest height over a share of a cell at the cone's centre, and its two slopes.

    A negative `share` gives the least height.
    """
    middle, size = 0.0, 1.0
    for k in range(3):
        d = points[k, i] - box[VERTEX, k]
        middle, size = middle + box[CENTRE, k] * d, size + abs(d)
    one, other = np.uint64(sides[0]), np.uint64(sides[1])
    first = box[WIDTH, one] * (points[one, i] - box[VERTEX, one])
    second = box[WIDTH, other] * (points[other, i] - box[VERTEX, other])
    reach = abs(first) + abs(second)
    rounding = margin * size + _SINGLE * (abs(middle) + reach)
    height = middle + share * reach / CELLS_A_SIDE + (rounding if share >= 0.0 else -rounding)
    return np.float32(height), np.float32(first), np.float32(second)


@scan
def _lower_bars(grid: CellGrid, form: _Form) -> None:
    bars, first, second = grid.bars, grid.offsets[0], grid.offsets[1]
    for c in range(len(bars)):
        height = form[0] + form[1] * first[c] + form[2] * second[c]
        bars[c] = height if height < bars[c] else bars[c]


@scan
def _take_weight(grid: CellGrid, form: _Form, weight: np.int32, spare: Ints) -> None:
    bars, first, second = grid.bars, grid.offsets[0], grid.offsets[1]
    for c in range(len(spare)):
        spare[c] -= weight * (form[0] + form[1] * first[c] + form[2] * second[c] < bars[c])


@scan
def _most(values: Ints) -> int:
    most = np.int32(-1)
    for c in range(len(values)):
        most = values[c] if values[c] > most else most
    return int64(most)


@scan
def _fill(bars: _Singles, spare: Ints, floor: np.float32, room: int) -> None:
    for c in range(len(bars)):
        spare[c], bars[c] = room, floor if floor > bars[c] else bars[c]


@routine
def most_spare(grid: CellGrid, counts: Ints) -> int:
    """The greatest spare weight among a cone's cells, which is negative if all are dropped."""
    return _most(grid.spare[counts[CELL] : counts[CELL] + counts[CELLS]])


@routine
def survey(rows: WhitenedRows, stack: ConeStack, level: int, grid: CellGrid, share: float) -> None:
    """Give a narrowed cone a grid of its own. With a `share` below 1, cells may drop wrongly."""
    box, counts, bars = stack.boxes[level], stack.counts[level], grid.bars
    sides, margin = _sides(box), margin_at(rows, box)
    for c in range(len(bars)):
        bars[c] = np.inf
    for i in range(counts[VERTEX_START], counts[VERTEX_START] + counts[VERTEX_COUNT]):
        _lower_bars(grid, _form(stack.vertices, i, box, sides, -1.0, margin))

    # Weights that are rounded down to fit 32 bits only understate what is below.
    start, stop = counts[START], counts[START] + counts[COUNT]
    room, shift = rows.quota - counts[BELOW], int64(0)
    total = abs(room)
    for i in range(start, stop):
        total += stack.labels[WEIGHT, i]
    while total >> shift > _MAX_TOTAL:
        shift += 4
    counts[CELL], counts[CELLS] = level * len(bars), len(bars)
    spare = grid.spare[counts[CELL] : counts[CELL] + len(bars)]
    _fill(bars, spare, np.float32(box[RANGE, 0] - _SINGLE * abs(box[RANGE, 0])), room >> shift)
    for i in range(start, stop):
        form = _form(stack.t, i, box, sides, share, margin)
        _take_weight(grid, form, np.int32(stack.labels[WEIGHT, i] >> shift), spare)


@step
def move_to_best_cells(stack: ConeStack, level: int, grid: CellGrid) -> None:
    """Move the centre of a cone that was just surveyed to where the least weight is below."""
    box, counts = stack.boxes[level], stack.counts[level]
    spare, most = grid.spare[counts[CELL] :], most_spare(grid, counts)
    first, second, count = 0.0, 0.0, 0
    for c in range(_CELLS):
        if spare[c] == most:
            first += np.float64(grid.offsets[0, c])
            second += np.float64(grid.offsets[1, c])
            count += 1
    j, k = _sides(box)
    box[CENTRE, j] += box[WIDTH, j] * first / count
    box[CENTRE, k] += box[WIDTH, k] * second / count
