"""Several flat pictures that are read together."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from hpswidget.pictures.marks import LegendEntry, Picture


@dataclass(frozen=True, eq=False)
class Grid:
    """Pictures in rows, which may differ in length.

    Attributes
    ----------
    rows : sequence of sequences of Picture
    title, caption : str
        Words for above and below them all.
    """

    rows: Sequence[Sequence[Picture]]
    title: str = ""
    caption: str = ""

    @classmethod
    def wrapped(
        cls, pictures: Sequence[Picture], columns: int = 3, title: str = "", caption: str = ""
    ) -> "Grid":
        """The pictures in rows of `columns`."""
        starts = range(0, len(pictures), columns)
        return cls([pictures[start : start + columns] for start in starts], title, caption)

    @property
    def pictures(self) -> list[Picture]:
        """All of them, row by row."""
        return [picture for row in self.rows for picture in row]

    @property
    def columns(self) -> int:
        """The length of the longest row."""
        return max(map(len, self.rows), default=1)

    @property
    def legend(self) -> list[LegendEntry]:
        """The entries that several pictures have. They are shown once, under the whole grid."""
        counts = Counter(entry for picture in self.pictures for entry in picture.legend)
        return [entry for entry, count in counts.items() if count > 1]

    def own_legend(self, picture: Picture) -> list[LegendEntry]:
        """The entries that stay with one picture."""
        shared = self.legend
        return [entry for entry in picture.legend if entry not in shared]
