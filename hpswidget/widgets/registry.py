"""The panels that are open in this kernel, and the Python by which pasted code reaches them."""

import hashlib
from itertools import count
from typing import Any
from weakref import WeakKeyDictionary, WeakSet

import pandas as pd

from hpswidget.errors import DataError
from hpswidget.session.code import OWN_NAMES, TableOrigin
from hpswidget.session.state import State

OPEN_PARTS: WeakSet[Any] = WeakSet()
# For a state whose user has no kernel, as in the app.
ORIGINS: WeakKeyDictionary[State, TableOrigin] = WeakKeyDictionary()

OPENED_TABS: WeakKeyDictionary[State, set[str]] = WeakKeyDictionary()

_NUMBERS: WeakKeyDictionary[State, int] = WeakKeyDictionary()
_counter = count(1)


def register(part: Any) -> None:
    """Note a part, and number its state if that is new."""
    OPEN_PARTS.add(part)
    if part.state not in _NUMBERS:
        _NUMBERS[part.state] = next(_counter)


def find_state(table: str, number: int | None = None) -> State:
    """The state of a panel in this kernel, as the Code tab names it.

    Parameters
    ----------
    table
        A digest of its table, which stays the same when the notebook is run again.
    number
        Which panel, counted in the order of opening. The default is any with that table.

    Returns
    -------
    State
    """
    for state, its_number in list(_NUMBERS.items()):
        if number in (None, its_number) and _digest(state) == table:
            return state
    raise DataError(
        "the panel that this code was copied from is not open in this kernel. Open it and copy the "
        "code again, or put your own table, such as hps.read_table(...), in place of this call."
    )


def origin_of(state: State) -> TableOrigin:
    """How pasted code reaches this state and its table, by the notebook's present names."""
    return ORIGINS.get(state) or TableOrigin(
        _table_expression(state), live=_state_expression(state)
    )


def _table_expression(state: State) -> str:
    """The user's own name for the table, which outlasts the panel, or else a way to the panel's."""
    for name, value in _variables():
        if type(value) is type(state.data) and value.equals(state.data):
            return name
    return f"find_state({_digest(state)!r}).data"


def _state_expression(state: State) -> str:
    """Python for this very state."""
    for name, value in _variables():
        if value is state:
            return name
        if type(value).__name__ == "Explorer" and getattr(value, "state", None) is state:
            return f"{name}.state"
    return f"find_state({_digest(state)!r}, {_NUMBERS[state]})"


def _variables() -> list[tuple[str, Any]]:
    """Those of the notebook, but for IPython's own and any that the code assigns."""
    from IPython import get_ipython

    found = list(getattr(get_ipython(), "user_ns", {}).items())
    return [(k, v) for k, v in found if k.isidentifier() and k[0] != "_" and k not in OWN_NAMES]


def _digest(state: State) -> str:
    def work_out() -> str:
        digest = hashlib.sha256(repr(list(state.data)).encode())
        for _, column in state.data.items():
            cells = column.astype(str) if column.dtype == object else column  # which may be lists
            digest.update(pd.util.hash_pandas_object(cells).to_numpy().tobytes())
        return digest.hexdigest()[:8]

    return state.scene.cached("digest", (), work_out)
