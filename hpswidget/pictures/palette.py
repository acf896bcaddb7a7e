"""The colours of every picture, static or live.

Most are Okabe and Ito's, which readers with any common colour blindness can tell apart, and
each reads on white and on a dark theme. This module does not load Matplotlib.
"""

import numpy as np

BLUE = "#1f83c4"  # Okabe and Ito's blue, lightened to stand out on a dark theme too
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILLION = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
YELLOW = "#c9b800"  # their yellow, darkened to stand out on white
GREY = "#8c8c8c"
CRIMSON = "#dc3c64"  # these two are not theirs
VIOLET = "#9a4fd8"
INK = "#111111"  # on screen, the theme's colour for text

ROWS = GREY
OUTSIDE = VERMILLION
CONTOUR = BLUE
HYPERPLANE = ORANGE
BELOW = ORANGE
ARROW = GREEN
MULTIPLIER = BLUE
REFERENCE = GREY
MEAN = GREEN
SELECTED = PURPLE
BAND = SKY
APPROXIMATION = VIOLET
COMPARISON = CRIMSON
CASE = INK

DIVERGING = BLUE, VERMILLION  # below zero, and above it

_GROUPS = (SKY, YELLOW, VIOLET, GREEN, BLUE, ORANGE, VERMILLION, GREY)  # the warm ones mark rows
MOST_GROUPS = len(_GROUPS)

# From dark violet through BLUE to light cyan, clear of the hues that mark rows and directions.
_RAMP = np.array([[112, 78, 196], [31, 131, 196], [52, 196, 214]])


def group_color(level: int) -> str:
    """The colour of a category, by its position among the levels."""
    return _GROUPS[level % len(_GROUPS)]


def ramp(count: int) -> list[str]:
    """Colours for an ordered family, such as several τ or several cuts."""
    if count == 1:
        return [CONTOUR]
    stops = np.linspace(0, 1, len(_RAMP))
    channels = [np.interp(np.linspace(0, 1, count), stops, column) for column in _RAMP.T]
    return ["#{:02x}{:02x}{:02x}".format(*rgb) for rgb in np.rint(channels).astype(int).T]
