"""Putting the columns on a common footing without blurring a tie.

A column of decimals becomes exact integers. Each column then loses a median data value and is
divided by a power of two, neither of which rounds an integer.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpswidget.compiled.jit import lean_kernel, routine
from hpswidget.errors import DataError
from hpswidget.solver.arithmetic import Floats, Ints, blocks, int64, select
from hpswidget.solver.tolerances import (
    DECIMAL_MAX,
    DECIMAL_SNAP,
    ERROR_OF_CENTRE,
    ERROR_OF_ENTRY,
    ERROR_OF_SPREAD,
    MAX_DISTANCE,
    MAX_OFFSET,
)

# The rows of `Scaling.recipe`. A value v becomes (v·POWER − MIDDLE)·FACTOR; EXACT is 1 for a
# column of decimals; FARTHEST is the largest result among the fitted rows.
POWER, MIDDLE, FACTOR, EXACT, FARTHEST = range(5)
_SAMPLE = 127
_RUN = 256  # rows that stay in the processor's cache while their columns take turns


class ColumnError(DataError):
    """A refusal that concerns certain columns, given as positions in [1, x, y]."""

    def __init__(self, template: str, columns: tuple[int, ...] = ()) -> None:
        super().__init__(template, columns)
        self.template, self.columns = template, columns

    def naming(self, names: str) -> str:
        """The message, with the columns called by `names`."""
        return self.template.replace("{}", names)

    def __str__(self) -> str:
        return self.naming("column " + ", ".join(map(str, self.columns)) + " of [1, x, y]")


@dataclass(frozen=True, eq=False)
class Scaling:
    """The map from the user's [1, x, y] to the solver's rows: z = (value − centre) / scale."""

    recipe: Floats
    p: int

    @property
    def m(self) -> int:
        return self.recipe.shape[1] - self.p

    @property
    def centre(self) -> Floats:
        return self.recipe[MIDDLE] / self.recipe[POWER]

    @cached_property
    def scale(self) -> Floats:
        return 1 / (self.recipe[FACTOR] * self.recipe[POWER])

    @property
    def floor(self) -> Floats:
        """A scaled entry's rounding error is `floor + relative * abs(z)`."""
        offset = np.abs(self.recipe[MIDDLE] * self.recipe[FACTOR])
        return (1 - self.recipe[EXACT]) * (ERROR_OF_CENTRE * offset + ERROR_OF_SPREAD)

    @property
    def relative(self) -> Floats:
        return (1 - self.recipe[EXACT]) * ERROR_OF_ENTRY

    def apply(self, x: Floats, y: Floats) -> Floats:
        """Scaled rows [1, x, y], rounded just as the fitted ones were."""
        return self._rescaled(_stack(x, y), slice(None))

    def regressors(self, x: Floats) -> Floats:
        x = np.atleast_2d(x)
        return self._rescaled(_stack(x, x[:, :0]), slice(self.p))

    def responses(self, y: Floats) -> Floats:
        return self._rescaled(np.array(y, float, order="C", ndmin=2), slice(self.p, None))

    def _rescaled(self, values: Floats, columns: slice) -> Floats:
        _rescale(values, self.recipe[:, columns].copy())
        return values


@dataclass(frozen=True, eq=False)
class DistinctRows:
    """The distinct scaled rows `z`, and for each input row its position `group` among them."""

    scaling: Scaling
    z: Floats
    group: Ints


def standardise(x: Floats, y: Floats) -> tuple[Scaling, Floats]:
    """The scaling that suits these rows, and the rows under it."""
    z = _stack(x, y)
    recipe = np.zeros((5, z.shape[1]))
    _standardise(z, recipe, np.empty((2 * _SAMPLE, 3)))
    for k, (_, middle, factor, exact, farthest) in enumerate(recipe.T.tolist()):
        if not 1e-150 < factor < 1e150:
            raise ColumnError("the values of {} are too large or too small. Change units.", (k,))
        if not farthest <= MAX_DISTANCE:
            distance = f"{farthest:.0e}" if farthest < np.inf else "over 1e+308"
            raise ColumnError(
                f"a value of {{}} lies {distance} typical deviations from the median, and "
                f"floating point is exact only up to {MAX_DISTANCE:.0e}. Correct or remove that "
                "value, or take logarithms.",
                (k,),
            )
        if not exact and farthest > 0 and abs(middle) * factor > MAX_OFFSET:
            raise ColumnError(
                f"the values of {{}} differ only in their last digits: they lie over "
                f"{MAX_OFFSET:.0e} typical deviations from zero, so ties cannot be told from "
                "rounding. Subtract their common part, or round them.",
                (k,),
            )
    return Scaling(recipe, x.shape[1] + 1), z


def _stack(x: Floats, y: Floats) -> Floats:
    p = x.shape[1] + 1
    z = np.empty((len(y), p + y.shape[1]))
    for part in blocks(z):
        for start, values in (1, x[part]), (p, y[part]):
            if values.shape[1] > 4:
                z[part, start : start + values.shape[1]] = values
            else:  # far quicker than copying a narrow block
                for k, column in enumerate(values.T, start):
                    z[part, k] = column
        z[part, 0] = 1.0
    return z


@routine
def _snapped(value: float, power: float) -> float:
    product = value * power
    whole = np.rint(product)
    return whole if abs(product - whole) <= DECIMAL_SNAP * abs(product) else product


@lean_kernel
def _standardise(z: Floats, recipe: Floats, items: Floats) -> None:
    _find_decimals(z, recipe)
    _measure(z, recipe, items)
    _rescale(z, recipe)


@routine
def _find_decimals(z: Floats, recipe: Floats) -> None:
    """For each column, the least power of ten that makes all its values whole, if there is one."""
    for k in range(z.shape[1]):
        recipe[POWER, k] = recipe[EXACT, k] = 1.0
    start = 0
    while start < len(z):  # in runs of rows, so that a wide table is read once
        stop, raised = min(start + _RUN, len(z)), False
        for k in range(1, z.shape[1]):
            power, largest, i = recipe[POWER, k], recipe[FARTHEST, k], start
            exact = recipe[EXACT, k] > 0
            while exact and i < stop:
                largest = max(largest, abs(z[i, k]))
                value = _snapped(z[i, k], power)
                if value == np.rint(value):
                    i += 1
                else:
                    power, i = 10 * power, start
                exact = largest * power < DECIMAL_MAX and power <= 1e22
            raised |= exact and power != recipe[POWER, k]
            recipe[POWER, k], recipe[EXACT, k] = power if exact else 1.0, exact
            recipe[FARTHEST, k] = largest
        start = 0 if raised and start > 0 else stop


@routine
def _measure(z: Floats, recipe: Floats, items: Floats) -> None:
    """Any middling value and spread will do, so both come from evenly spaced rows."""
    n = len(z)
    recipe[FACTOR, 0] = 1.0
    for k in range(1, z.shape[1]):
        power, exact = recipe[POWER, k], recipe[EXACT, k] > 0
        middle = spread = 0.0
        stride = max(1, n // _SAMPLE)
        for stage in range(3):  # the median; the median deviation; the same from every row
            count = int64(0)
            for i in range(0, n, stride if stage < 2 else 1):
                value = _snapped(z[i, k], power) if exact else z[i, k]
                items[count, 0], items[count, 1] = abs(value - middle) if stage else value, 1.0
                count += stage == 0 or value != middle
                if count == len(items):
                    break
            value = items[select(items, count, count / 2), 0] if count else 1.0
            if stage == 0:
                middle = value
            else:
                spread = value
                if count > 8:
                    break
        recipe[MIDDLE, k] = middle
        recipe[FACTOR, k] = 2.0 ** -np.rint(np.log2(spread))


@lean_kernel
def _rescale(z: Floats, recipe: Floats) -> None:
    for k in range(z.shape[1]):
        recipe[FARTHEST, k] = 0.0
    for start in range(0, len(z), _RUN):
        run = z[start : start + _RUN]
        for k in range(z.shape[1]):
            power, middle, factor = recipe[POWER, k], recipe[MIDDLE, k], recipe[FACTOR, k]
            exact, farthest = recipe[EXACT, k] > 0, recipe[FARTHEST, k]
            for i in range(len(run)):
                value = _snapped(run[i, k], power) if exact else run[i, k]
                run[i, k] = (value - middle) * factor + 0.0  # no −0, so that equal rows hash alike
                farthest = max(farthest, abs(run[i, k]))
            recipe[FARTHEST, k] = farthest
