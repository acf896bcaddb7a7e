"""Sets of nonzero 64-bit keys, in arrays whose length is a power of two."""

import numpy as np

from hpswidget.compiled.instructions import prefetch
from hpswidget.compiled.jit import lean_kernel, step
from hpswidget.solver.arithmetic import Ints


@step
def _find(table: Ints, key: int) -> int:
    """The key's slot, or the empty slot where it would go."""
    mask = len(table) - 1
    slot = (key >> 8) & mask
    while table[slot] != 0 and table[slot] != key:
        slot = (slot + 1) & mask
    return slot


@step
def holds(table: Ints, key: int) -> bool:
    return table[_find(table, key)] != 0


@step
def prefetch_slot(table: Ints, key: int) -> None:
    """Start fetching the key's slot, so that several lookups wait for memory together."""
    prefetch(table, (key >> 8) & (len(table) - 1))


@step
def add(table: Ints, key: int) -> bool:
    """Returns whether the key is new."""
    slot = _find(table, key)
    new = table[slot] == 0
    table[slot] = key
    return new


@step
def discard(table: Ints, key: int) -> bool:
    """Returns whether the key was there. Later keys move up, so that no search stops short."""
    mask = len(table) - 1
    hole = slot = _find(table, key)
    if table[hole] == 0:
        return False
    while True:
        slot = (slot + 1) & mask
        if table[slot] == 0:
            table[hole] = 0
            return True
        if (slot - (table[slot] >> 8)) & mask >= (slot - hole) & mask:
            table[hole], hole = table[slot], slot


def with_room(table: Ints, keys: int) -> Ints:
    """The same set, in a table that would be at most half full with so many keys."""
    if 2 * keys <= len(table):
        return table
    larger = np.zeros(1 << (3 * keys).bit_length(), np.int64)
    _add_all(larger, table)
    return larger


@lean_kernel(steps=lambda _, keys: len(keys))
def _add_all(table: Ints, keys: Ints) -> None:
    for key in keys:
        if key != 0:
            add(table, key)
