"""Everything that a page holds, read without the viewer or the package."""

import base64
import json
import re
import zlib

import numpy as np


def _inflated(text):
    return zlib.decompress(base64.b64decode(text))


class Reader:
    def __init__(self, packed):
        if isinstance(packed, str):
            packed = json.loads(re.search('id="hps-data">(.*?)</script>', packed)[1])
        self.packed, self.text = packed, _inflated(packed["body"]).decode()
        body = json.loads(self.text)
        self.content, self.items, self._codes = body["content"], body["items"], {}
        for name, channel in packed["channels"].items():
            planes, width = np.frombuffer(_inflated(channel["bytes"]), np.uint8), channel["width"]
            self._codes[name] = 256 ** np.arange(width) @ planes.reshape(width, -1)

    def numbers(self, reference):
        channel, start, count, step, origin, order = reference
        codes = self._codes[channel][start : start + count]
        steps = np.where(codes % 2, codes // 2, -(codes // 2))[codes > 0]
        for _ in range(order):
            steps = np.cumsum(steps)
        values = np.full(count, np.nan)
        values[codes > 0] = origin + step * steps
        return values

    def points(self, packed):
        return np.c_[self.numbers(packed["x"]), self.numbers(packed["y"])]

    def stops(self):
        """The words of each slider's stops, by its label."""
        sliders = self.content["sliders"]
        return {slider["label"]: slider["texts"] for slider in sliders if not slider["view"]}

    def pieces(self, view, **at):
        """The pieces of a view at the opening stop, or with sliders at the stops of these words."""
        sliders, found = self.content["sliders"], []
        for part in self.content["parts"]:
            place = 0
            for slider in (sliders[k] for k in part["sliders"]):
                text = at.get(slider["name"].removeprefix("at."))
                stop = slider["start"] if text is None else slider["texts"].index(text)
                place = place * len(slider["texts"]) + stop
            found += [self.items[part["pieces"][place]]] * (part["view"] == view)
        return found

    def gather(self, view, field, **at):
        return [each for piece in self.pieces(view, **at) for each in piece.get(field, [])]

    def curves(self, view, name, **at):
        marks = self.gather(view, "marks", **at)
        return [self.points(mark["points"]) for mark in marks if mark.get("name") == name]

    def all_marks(self):
        pieces = (item for item in self.items if isinstance(item, dict))
        return [mark for piece in pieces for mark in piece.get("marks", [])]


def area(curve):
    x, y = (curve - curve[0]).T
    return abs(x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2
