"""The public `Region`."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpswidget.errors import DataError
from hpswidget.geometry import far_rows, qhull
from hpswidget.geometry.capsule_tree import holds
from hpswidget.geometry.halfspaces import Bounds, nowhere
from hpswidget.geometry.intersection import Intersection, intersection
from hpswidget.geometry.overlap import joined, matched, sizes_within_flat
from hpswidget.geometry.ties import errors, off_grid, rounding
from hpswidget.geometry.volume import seconds_a_vertex
from hpswidget.solver import Scaling


class Region:
    """A bounded convex set of responses, which may be flat or empty.

    Regions come from ``fit.region(at)`` and its like, and never change. The vertices are found
    when they are first needed. ``numpy.asarray(region)`` gives them too.

    The vertices of many responses are very many. Work on them can be interrupted, and is refused
    beforehand, with a `DataError`, where it would fill the memory. `contains`, `is_empty`,
    `dimension` and `halfspaces` need no vertices.

    Parameters
    ----------
    bounds, scaling, names
        The halfspaces in the solver's coordinates, the map to those, and the responses' names.
        A fit supplies them.

    Attributes
    ----------
    vertices, halfspaces : numpy.ndarray
        The region by its corners, and by its sides.
    volume : float
        Its length, area or volume.
    centroid : numpy.ndarray
        Its centre of mass.
    dimension : int
        Less than the number of responses if it is flat.
    is_empty : bool
        Whether it holds no point.

    Examples
    --------
    >>> import hpswidget as hps
    >>> grid = [(i, j) for i in range(5) for j in range(5)]
    >>> region = hps.Location(grid).fit(0.2).region()
    >>> round(region.volume, 9)
    3.6
    >>> region.contains([(2, 2), (0, 0)]).tolist()
    [True, False]
    """

    def __init__(
        self, bounds: Bounds, scaling: Scaling | None = None, names: Sequence[str] = ()
    ) -> None:
        self._bounds, self._scaling, self._names = bounds, scaling, tuple(names)

    @cached_property
    def _intersection(self) -> Intersection:
        return intersection(self._bounds.halfspaces())

    @cached_property
    def _measure(self) -> tuple[float, np.ndarray]:
        return self._intersection.measure()

    @cached_property
    def vertices(self) -> np.ndarray:
        """The corners, k × m, anticlockwise for two responses.

        An empty region has none, a point has one and a segment has two.
        """
        return self._unscaled(self._intersection.vertices())

    @property
    def dimension(self) -> int:
        """0 for a point, 1 for a segment, and so on up to m; −1 for an empty region."""
        return self._intersection.dimension

    @property
    def is_empty(self) -> bool:
        """Whether the region holds no point at all. A flat region is not empty."""
        return self.dimension < 0

    @property
    def volume(self) -> float:
        """The length for one response, the area for two, and so on; 0 if flat or empty."""
        if self.dimension < len(self._bounds.scale):
            return 0.0
        size = float(self._measure[0])
        for unit in self._bounds.scale.tolist():
            size *= unit
        return size

    @property
    def centroid(self) -> np.ndarray:
        """The centre of mass, of a flat region within its flat; NaN if empty."""
        return self._unscaled(self._measure[1])

    @property
    def halfspaces(self) -> np.ndarray:
        """The halfspaces that define the region, K × (m + 1), some of them redundant.

        They have SciPy's form: inside is ``halfspaces[:, :-1] @ y + halfspaces[:, -1] <= 0``, and
        the normals have length 1.
        """
        planes = self._bounds.halfspaces()
        normals = planes.normals / self._bounds.scale
        table = np.column_stack([-normals, planes.offsets + normals @ self._bounds.centre])
        return table / np.hypot.reduce(normals, axis=1, initial=0.0)[:, None]

    def contains(self, points: ArrayLike) -> Any:
        """Whether each point lies in the region. The boundary counts as inside.

        Parameters
        ----------
        points : array_like
            k × m, with the responses in the model's order, or one point.

        Returns
        -------
        numpy.ndarray or bool
            A boolean for each point. One with a missing or infinite value is not inside.

        Examples
        --------
        >>> import hpswidget as hps
        >>> region = hps.Location([(i, j) for i in range(5) for j in range(5)]).fit(0.2).region()
        >>> region.contains((2, 1)), region.contains((2, 1e308))
        (True, False)
        """
        c, x, centre, scale, floor = self._bounds
        rows, single = _checked(points, len(centre))
        with np.errstate(over="ignore", invalid="ignore"):
            if self._scaling is None:
                scaled = (rows - centre) / scale
            else:
                scaled = self._scaling.responses(rows)
        near = ~far_rows.is_far(scaled)  # no region reaches the others
        scaled = scaled[near]
        z = np.hstack([np.broadcast_to(x, (len(scaled), len(x))), scaled])
        error = errors(z, floor)
        error[:, len(x) :] += (
            rounding(centre, scale) if self._scaling is None else off_grid(scaled, self._scaling)
        )
        result = np.zeros(len(rows), dtype=bool)
        result[near] = holds(c, z, error)
        return bool(result[0]) if single else result

    def intersection(self, other: "Region") -> "Region":
        """The points that lie in both regions.

        Parameters
        ----------
        other : Region
            Of the same responses, from any model, τ or value of the regressors. The same names in
            another order are matched by name. Different names go by position, with a warning.

        Returns
        -------
        Region
            It is flat where the two only touch, and empty where they do not.

        Examples
        --------
        >>> import hpswidget as hps
        >>> one, other = (hps.Location(y).fit(0.01).region() for y in ([0, 3], [2, 4]))
        >>> one.intersection(other).vertices.tolist()
        [[2.0], [3.0]]
        """
        return self._meet(self._matched(other))

    def overlap(self, other: "Region") -> float:
        """The volume of the intersection over that of the union.

        Parameters
        ----------
        other : Region
            As for `intersection`.

        Returns
        -------
        float
            From 0 for regions that share no volume to 1 for equal ones. Two flat regions are
            measured within their flat, as two segments are by length. Two empty ones give NaN.

        Examples
        --------
        >>> import hpswidget as hps
        >>> one, other = (hps.Location(y).fit(0.01).region() for y in ([0, 3], [2, 4]))
        >>> one.overlap(other)
        0.25
        """
        other = self._matched(other)
        common, dimension = self._meet(other), max(self.dimension, other.dimension)
        if dimension < 0:
            return np.nan
        if common.dimension < dimension:
            return 0.0
        three, unit = (self, other, common), common._bounds.scale
        if dimension < len(unit):
            sizes = sizes_within_flat([each.vertices for each in three], dimension)
        else:  # in a unit of their own, since a volume in the user's may overflow
            with np.errstate(over="ignore"):
                sizes = [each._measure[0] * (each._bounds.scale / unit).prod() for each in three]
        return min(float(sizes[2] / (sizes[0] + sizes[1] - sizes[2])), 1.0)

    def _matched(self, other: Any) -> "Region":
        if not isinstance(other, Region):
            raise DataError(
                f"other is a {type(other).__name__}, but it must be a Region, as fit.region(at) "
                "gives."
            )
        bounds = matched(self._bounds, self._names, other._bounds, other._names)
        return other if bounds is other._bounds else Region(bounds)

    def _meet(self, other: "Region") -> "Region":
        parts = [self._bounds, other._bounds]
        bounds = None if self.is_empty or other.is_empty else joined(parts)
        return Region(bounds or nowhere(len(self._bounds.centre)), names=self._names)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON polygon, line or point, for Shapely and its like. Two responses only."""
        if len(self._bounds.centre) != 2:
            raise AttributeError("only a region of two responses has __geo_interface__")
        points = tuple(map(tuple, self.vertices.tolist()))
        if len(points) == 1:
            return {"type": "Point", "coordinates": points[0]}
        if len(points) == 2:
            return {"type": "LineString", "coordinates": points}
        return {"type": "Polygon", "coordinates": ((*points, points[0]),) if points else ()}

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.vertices, dtype=dtype, copy=copy)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Region, (self._bounds, self._scaling, self._names)

    def __repr__(self) -> str:
        m = len(self._bounds.centre)
        if m > 3 and "_measure" not in self.__dict__:  # which can take long
            return f"<Region of {m} responses within {len(self._bounds.c):,} halfspaces>"
        if self.is_empty:
            return "<Region: empty>"
        if self.dimension == 0:
            return f"<Region: the point ({', '.join(f'{v:.6g}' for v in self.vertices[0])})>"
        if self.dimension < m:
            return f"<Region: flat, of dimension {self.dimension}, {len(self.vertices)} vertices>"
        size = {1: "length", 2: "area"}.get(m, "volume")
        return f"<Region: {len(self.vertices):,} vertices, {size} {self.volume:.6g}>"

    def _unscaled(self, points: np.ndarray) -> np.ndarray:
        result = points * self._bounds.scale + self._bounds.centre
        result.setflags(write=False)
        return result


def vertex_seconds(region: Region) -> float:
    """About how long `region.vertices` will still take."""
    return 0.0 if "vertices" in vars(region) else qhull.SECONDS_A_FACET * _vertex_count(region)


def volume_seconds(region: Region) -> float:
    """About how long `region.volume` or `region.centroid` will still take."""
    if "_measure" in vars(region):
        return 0.0
    each = seconds_a_vertex(len(region._bounds.centre))
    return vertex_seconds(region) + each * _vertex_count(region)


def _vertex_count(region: Region) -> float:
    if "vertices" in vars(region):
        return len(region.vertices)
    return qhull.expected_facets(len(region._bounds.c), len(region._bounds.centre))


def _checked(points: Any, m: int) -> tuple[np.ndarray, bool]:
    """Points as k × m floats, and whether one bare point was given."""
    try:
        if hasattr(points, "iloc"):
            points = points.to_numpy(dtype=np.float64, na_value=np.nan)
        rows = np.asarray(points, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"points must be numbers, {m} to a point ({error}).") from None
    single = rows.shape == (() if m == 1 else (m,))
    if single or (rows.ndim == 1 and (m == 1 or not len(rows))):
        rows = rows.reshape(-1, m)
    if rows.ndim != 2 or rows.shape[1] != m:
        raise DataError(
            f"points has shape {rows.shape}, but the region has {m} responses. "
            f"Give one row of {m} numbers for each point."
        )
    return rows, single
