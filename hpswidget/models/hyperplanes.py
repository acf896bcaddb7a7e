"""Hyperplanes in the user's units."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpswidget.geometry.halfspaces import read_only
from hpswidget.models.caching import lazy
from hpswidget.models.design import Design, term_names
from hpswidget.models.solution import Solution
from hpswidget.solver import Facets


@dataclass(frozen=True, eq=False, repr=False)
class Hyperplanes:
    """The distinct hyperplanes of a fit. Inside is ``b @ y >= a @ [1, *x]`` for every row.

    Attributes
    ----------
    b : ndarray
        The inward unit normals, K × m.
    a : ndarray
        The intercept, then one slope for each regressor or dummy, K × p. A local constant model
        has the slope 0 for what it smooths over.
    loss : ndarray
        The mean check loss Ψ of each.
    unique : bool
        False if some optimum was not unique, as where nτ is a whole number. The hyperplanes are
        then the limit from above in τ.
    columns : tuple of str
        Those of `to_frame`.
    """

    b: np.ndarray
    a: np.ndarray
    loss: np.ndarray
    unique: bool
    columns: tuple[str, ...] = field(kw_only=True)

    def to_frame(self) -> pd.DataFrame:
        """One row a hyperplane: ``b_<response>``, ``a_const``, ``a_<regressor>`` and ``loss``.

        Returns
        -------
        DataFrame
            ``a_const`` is always the intercept: a regressor named const has ``a_const_``.
        """
        return pd.DataFrame(np.c_[self.b, self.a, self.loss], columns=list(self.columns))

    def __len__(self) -> int:
        return len(self.b)

    def __repr__(self) -> str:
        return f"<Hyperplanes: {len(self):,}{'' if self.unique else ', not unique'}>"


def in_users_units(design: Design, facets: Facets) -> Hyperplanes:
    """The solver's hyperplanes for this design."""
    terms = (f"a_{name}" for name in term_names(design.x_names))
    columns = (*(f"b_{name}" for name in design.y_names), *terms, "loss")
    arrays = read_only(facets.b), _all_terms(design, facets), read_only(facets.loss)
    return Hyperplanes(*arrays, bool(facets.unique), columns=columns)


def _all_terms(design: Design, facets: Facets) -> np.ndarray:
    """a, with the slope 0 for what a local constant model smooths over."""
    if len(design.linear) == len(design.x_names):
        return read_only(facets.a)
    a = np.zeros((len(facets), 1 + len(design.x_names)))
    a[:, [0, *(design.linear + 1)]] = facets.a
    return read_only(a)


class Coefficients(NamedTuple):
    """A hyperplane scaled so that ``b @ u == 1``."""

    b: np.ndarray
    a: np.ndarray


class Hyperplane:
    """The quantile hyperplane for one direction. Its upper side is ``b @ y >= a @ [1, *x]``.

    Attributes
    ----------
    u : ndarray
        The direction, with length 1.
    b, a, loss, unique
        As one row of `Hyperplanes`: `b` has length 1.
    multiplier : float
        λ(u), which is ``loss / (b @ u)``.
    coefficients : (b, a)
        The pair divided by ``b @ u``.
    centre_below, centre_above : ndarray
        The mean response of the share τ of the weight that lies lowest, and of the rest; rows on
        the hyperplane are split. In an exact fit, λ(u)·u = τ(1 − τ)(centre_above − centre_below).
    side : ndarray
        For each fitted row: −1 below, 0 on and 1 above.
    """

    def __init__(self, solution: Solution, u: np.ndarray) -> None:
        design, split = solution.design, solution.split(u)
        found = split.facets
        self.u, self.b, self.a = read_only(u), read_only(found.b)[0], _all_terms(design, found)[0]
        self.loss, self.unique = float(found.loss[0]), bool(found.unique)
        along = float(self.b @ u)
        self.multiplier = self.loss / along
        self.coefficients = Coefficients(self.b / along, self.a / along)
        self._rows, self._y, self._weights = design.table.rows, design.y, solution.weights
        self.side, self._share = read_only(split.side), split.share

    @lazy
    def centre_below(self) -> np.ndarray:
        """The mean response of the share τ of the weight that lies lowest."""
        return _centre(self._y, self._weights * self._share)

    @lazy
    def centre_above(self) -> np.ndarray:
        """The mean response of the rest."""
        return _centre(self._y, self._weights * (1 - self._share))

    @lazy
    def below(self) -> Any:
        """For each row, whether it lies strictly below. These hold at most τ of the weight."""
        return self._rows.restore(self.side < 0, "below")

    @lazy
    def on(self) -> Any:
        """For each row, whether it lies on the hyperplane."""
        return self._rows.restore(self.side == 0, "on")

    @lazy
    def above(self) -> Any:
        """For each row, whether it lies strictly above. These hold at most 1 − τ of the weight."""
        return self._rows.restore(self.side > 0, "above")

    def __repr__(self) -> str:
        u, b, a = (", ".join(f"{v:.4g}" for v in part) for part in (self.u, self.b, self.a))
        return f"<Hyperplane: u = ({u}), b = ({b}), a = ({a}), λ = {self.multiplier:.4g}>"


def _centre(y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    origin = y[weights.argmax()]  # so that a large offset costs no digits in the sum
    return origin + weights @ (y - origin) / weights.sum()
