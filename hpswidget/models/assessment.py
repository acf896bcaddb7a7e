"""Verdicts on new rows, in the caller's order and names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.models.design import Design
from hpswidget.tables import NewRows

_MINOR = 0.35  # a response is left unnamed below this share of the largest part
_TAIL = 0.05  # the share at each end of a response that cannot inflate its spread


def verdicts(rows: NewRows, inside: np.ndarray) -> Any:
    """One boolean for each input row, or a plain bool (None if missing) for one bare point."""
    if rows.single:
        return bool(inside[0]) if len(inside) else None
    return rows.rows.restore(inside, "inside")


def assessment_frame(
    design: Design, rows: NewRows, score: np.ndarray, direction: np.ndarray
) -> pd.DataFrame:
    """The frame of `assess`, from the scores and outward normals of the complete rows."""
    parts = {f"direction_{name}": direction[:, j] for j, name in enumerate(design.y_names)}
    words = standing_out(design, direction)
    return rows.rows.frame({"inside": score <= 0, "score": score, **parts, "stands_out": words})


def _winsorised_spread(design: Design) -> np.ndarray:
    """Standard deviations with the tails pulled in, so that one wild value decides no words."""
    y, weights = design.y, design.weights if design.weighted else None
    ends = np.quantile(y, [_TAIL, 1 - _TAIL], axis=0, weights=weights, method="inverted_cdf")
    y = np.where(ends[0] < ends[1], np.clip(y, *ends), y) - ends[0]
    centred = y - np.average(y, axis=0, weights=weights)
    return np.sqrt(np.average(centred**2, axis=0, weights=weights))


def standing_out(design: Design, normals: np.ndarray) -> np.ndarray:
    """Outward normals in the user's units, in words."""
    spread = _winsorised_spread(design)
    return in_words(design.y_names, normals * np.where(spread > 0, spread, spread.max() or 1))


def in_words(names: Sequence[str], parts: np.ndarray) -> np.ndarray:
    """Such as "high calf, low thigh" for each row on standardised axes, the largest part first."""
    order = np.argsort(-np.abs(parts), axis=1, kind="stable")
    parts = np.take_along_axis(parts, order, axis=1)
    named = np.abs(parts) >= _MINOR * np.abs(parts[:, :1])
    codes = ((order + 1) * np.sign(parts) * named).astype(np.intp)  # ± (response + 1), or 0
    patterns, which = np.unique(codes, axis=0, return_inverse=True)
    texts = [
        ", ".join(f"{'high' if k > 0 else 'low'} {names[abs(k) - 1]}" for k in each if k)
        for each in patterns
    ]
    return np.array(texts, object)[which.ravel()]
