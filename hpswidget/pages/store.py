"""A page's numbers, packed small. js/src/page/store.ts reads them.

Arrays of one kind share a channel, since they compress better together. An array is rounded to
whole steps, differenced, and stored with the low bytes of all its channel's numbers first.
"""

import base64
import json
import zlib
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Json = Any

_MOST_STEPS = 2.0**44  # so that differences stay whole numbers in a browser's floats


class Store:
    """Arrays and JSON values, each kept once however often it is added."""

    def __init__(self) -> None:
        self._channels: dict[str, list[np.ndarray]] = defaultdict(list)
        self._lengths: dict[str, int] = defaultdict(int)
        self._starts: dict[tuple[str, bytes], int] = {}
        self._items: dict[str, int] = {}

    def numbers(
        self, channel: str, values: ArrayLike, step: float = 1, origin: float = 0, order: int = 1
    ) -> Json:
        """A reference to `values`, each to within half of `step`. What is not finite becomes NaN.

        Differences are taken `order` times: twice suits a smooth curve.
        """
        offsets = np.ravel(values) - float(origin)
        known = np.isfinite(offsets)
        reach = _MOST_STEPS * step  # millions of axes away, where only the side matters
        steps = np.rint(offsets[known].clip(-reach, reach) / step).astype(np.int64)
        for _ in range(order):
            steps[1:] -= steps[:-1].copy()
        codes = np.zeros(len(offsets), "<u8")  # 0 is NaN; then come 0, −1, 1, −2, …
        codes[known] = 1 + ((steps << 1) ^ (steps >> 63))
        start = self._starts.setdefault((channel, codes.tobytes()), self._lengths[channel])
        if start == self._lengths[channel]:
            self._channels[channel].append(codes)
            self._lengths[channel] += len(codes)
        return [channel, start, len(codes), float(step), float(origin), order]

    def item(self, value: Json) -> int:
        """The position of `value` among the page's items."""
        return self._items.setdefault(_text(value), len(self._items))

    def checkpoint(self) -> tuple[dict[str, int], int]:
        """How much there is so far, for `bytes_since`."""
        return {name: len(arrays) for name, arrays in self._channels.items()}, len(self._items)

    def bytes_since(self, checkpoint: tuple[dict[str, int], int]) -> int:
        """About how much of the page is taken by what was added after `checkpoint`."""
        counts, items = checkpoint
        added = (arrays[counts.get(name, 0) :] for name, arrays in self._channels.items())
        size = sum(len(_deflated(_planes(arrays)[1])) for arrays in added if arrays)
        # Items repeat their keys and styles, which earlier ones have paid for.
        texts = list(self._items)
        before = "".join(text[-1500:] for text in texts[:items][-40:]).encode()
        after = before + "".join(texts[items:]).encode()
        return size + len(_deflated(after)) - len(_deflated(before))

    def packed(self, content: Json) -> dict[str, Json]:
        """Everything as JSON that holds nothing but names and base64, so no user's text."""
        channels = {}
        for name, arrays in self._channels.items():
            width, planes = _planes(arrays)
            channels[name] = {"width": width, "bytes": _deflated(planes)}
        text = f'{{"content":{_text(content)},"items":[{",".join(self._items)}]}}'
        return {"body": _deflated(text.encode()), "channels": channels}


def _text(value: Json) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def _planes(arrays: list[np.ndarray]) -> tuple[int, bytes]:
    """How many bytes the largest code needs, and the codes' first bytes, second bytes and so on."""
    codes = np.concatenate(arrays)
    width = max(1, (int(codes.max(initial=0)).bit_length() + 7) // 8)
    return width, codes.view(np.uint8).reshape(-1, 8).T[:width].tobytes()


def _deflated(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content)).decode()
