"""Users' text in Matplotlib: kept literal, folded to fit, and set in a font that has it."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter


def literal(text: object) -> str:
    """Text that Matplotlib shows as it is, where it would read $…$ as mathematics."""
    escaped = str(text).replace("$", r"\$")
    # A legend leaves out labels that start with an underscore.
    return " " + escaped if escaped.startswith("_") else escaped


def length(text: str) -> int:
    """The width of a text in letters. An East Asian character takes two."""
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def folded(text: str, width: int, most: int = 4) -> str:
    """Text in up to `most` lines, broken after spaces and underscores where it has them.

    What is still too long loses its middle, since long names tend to differ at their ends.
    """
    if "\n" in text:
        return "\n".join(folded(line, width, most) for line in text.split("\n"))
    lines = [""]
    for word in re.findall(r"[^\s_]*[\s_]|[^\s_]+", text):
        for part in [word] if length(word.rstrip()) <= width else word:
            if length((lines[-1] + part).rstrip()) > width:
                lines.append("")
            lines[-1] += part
    if len(lines) > most:
        end = text[1 - width :]
        while length(end) >= width > 1:
            end = end[1:]
        lines = [*lines[: most - 1], "…" + end]
    return "\n".join(line.rstrip() for line in lines)


def use_installed_fonts(ax: Any) -> None:
    """Let each text of the axes fall back on installed fonts, for letters that its own lacks."""
    words = [ax.title, *ax.texts, *(ax.get_legend().texts if ax.get_legend() else ())]
    axes = [getattr(ax, f"{name}axis") for name in "xyz" if hasattr(ax, f"{name}axis")]
    for axis in axes:
        words.append(axis.label)
        if isinstance(axis.get_major_formatter(), ScalarFormatter):
            continue  # plain numbers, which are slow to ask for
        if families := _families("".join(map(Text.get_text, axis.get_ticklabels()))):
            axis.set_tick_params(labelfontfamily=families)
    use_font_for(words)


def use_font_for(words: Iterable[Text]) -> None:
    """Likewise for these texts."""
    for text in words:
        if families := _families(text.get_text()):
            text.set_fontfamily(families)


def _families(text: str) -> list[str]:
    """The usual font and those that the text needs beside it, or nothing if it needs none."""
    usual = font_manager.findfont(font_manager.FontProperties())
    missing = {c for c in text if c.isprintable() and ord(c) not in _letters(usual)}
    found = []
    for name, path in _installed() if missing else ():
        if covered := {c for c in missing if ord(c) in _letters(path)}:
            if path not in {font.fname for font in font_manager.fontManager.ttflist}:
                font_manager.fontManager.addfont(path)  # installed since Matplotlib made its list
            found.append(name)
            if not (missing := missing - covered):
                break
    return [*rcParams["font.family"], *found] if found else []


@cache
def _letters(path: str) -> frozenset[int]:
    return frozenset(font_manager.get_font(path).get_charmap())


@cache
def _installed() -> list[tuple[str, str]]:
    """The family and the file of each upright font of this machine, the plainest first."""

    def fonts() -> Iterator[Any]:
        for path in font_manager.findSystemFonts():
            with suppress(OSError, RuntimeError):  # a damaged font, or one of bitmaps
                yield font_manager.ttfFontProperty(font_manager.get_font(path))

    plain = [f for f in fonts() if f.style == "normal" and "lastresort" not in f.fname.lower()]
    plain.sort(key=lambda f: (f.weight not in (400, "normal"), "Sans" not in f.name, f.fname))
    return [(font.name, font.fname) for font in plain]
