"""Rows made ready once a model: scaled, with equal rows merged."""

import numpy as np

from hpswidget.compiled.jit import lean_kernel
from hpswidget.errors import DataError
from hpswidget.solver.arithmetic import Bools, Floats, Ints, int64, scramble, two_sum
from hpswidget.solver.problem import Problem
from hpswidget.solver.scaling import DistinctRows, standardise
from hpswidget.solver.tolerances import NEGLIGIBLE_WEIGHT

_ODD = 0x2545F4914F6CDD1D


class Prepared(DistinctRows):
    """Rows that await their weights."""

    def weighted(self, w: Floats | None = None) -> Problem:
        """The problem in which each input row has the weight `w` ≥ 0."""
        z, group = self.z, self.group
        if w is None:
            n = len(group)
            totals = np.ones(n) if len(z) == n else np.bincount(group).astype(float)
            return Problem(self, totals, None, None)
        largest = w.max()
        if not largest > 0:
            raise DataError("every row has weight 0. Give some rows a positive weight.")
        sums = np.zeros((2, len(z)))
        _add_weights(group, w / largest, sums)
        totals = sums[0] + sums[1]
        return Problem(self, totals, _weighty(totals), w > 0)


def prepare(x: Floats, y: Floats) -> Prepared:
    """Prepare finite regressors x (n × (p − 1), without the constant) and responses y (n × m)."""
    scaling, z = standardise(x, y)
    group = np.empty(len(z), np.int32)
    slots = np.zeros(1 << (2 * len(z)).bit_length(), np.int32)
    count = _merge(z.view(np.int64), slots, group)
    return Prepared(scaling, z[:count].copy() if 2 * count < len(z) else z[:count], group)


def _weighty(totals: Floats) -> Bools | None:
    """The rows that are left when the lightest, of negligible weight together, are dropped."""
    budget = NEGLIGIBLE_WEIGHT * totals.sum()
    light = np.sort(totals[totals < budget])
    if not len(light):
        return None
    dropped = np.searchsorted(np.cumsum(light), budget)
    # Equal weights stay or go together, so the order of the rows plays no part.
    return totals >= (light[dropped] if dropped < len(light) else budget)


@lean_kernel
def _merge(bits: Ints, slots: Ints, group: Ints) -> int:
    """Move the distinct rows to the front, through a hash table of their positions plus one."""
    count, q, mask = 0, bits.shape[1], len(slots) - 1
    for i in range(len(bits)):
        key = int64(0)
        for k in range(1, q):  # a round number has only high bits, which a product would lose
            key = (key + (bits[i, k] ^ (bits[i, k] >> 32))) * _ODD
        group[i] = int64(scramble(key)) & mask
    for i in range(len(bits)):
        slot = int64(group[i])
        while slots[slot]:
            k = 1
            while k < q and bits[slots[slot] - 1, k] == bits[i, k]:
                k += 1
            if k == q:
                break
            slot = (slot + 1) & mask
        if not slots[slot]:
            if count < i:
                for k in range(q):
                    bits[count, k] = bits[i, k]
            count += 1
            slots[slot] = count
        group[i] = slots[slot] - 1
    return count


@lean_kernel
def _add_weights(group: Ints, w: Floats, sums: Floats) -> None:
    """Compensated, so that a thousand rows of weight 0.1 still make an integer nτ."""
    for i in range(len(group)):
        sums[0, group[i]], lost = two_sum(sums[0, group[i]], w[i])
        sums[1, group[i]] += lost
