import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

import hpswidget as hps
from hpswidget.pictures import solids
from hpswidget.pictures.regressor import RegressorLine
from hpswidget.pictures.space import PolytopeSpace, RegionSpace, TubeSpace
from hpswidget.plotting.snapshot import png

# Below τ = 1/n a region is the convex hull, so these have closed forms.
CUBE = np.array(list(itertools.product([0.0, 2.0], repeat=3)))
CROSS = np.vstack([np.eye(4), -np.eye(4)])


@pytest.fixture(autouse=True)
def no_figures_left_open():
    yield
    plt.close("all")


def space(kind, fit, shown=(0, 1, 2), at=None, **options):
    return kind([fit], RegressorLine(fit.model, at), None, shown, **options)


def enclosed(solid):
    """The volume within a closed mesh. It is positive only if the triangles face outward."""
    return np.linalg.det(solid.vertices[solid.triangles]).sum() / 6


def test_the_mesh_of_a_cube_is_closed_and_has_twelve_edges():
    (cube,) = space(RegionSpace, hps.Location(CUBE).fit(0.01)).bodies()
    assert enclosed(cube) == pytest.approx(8)
    assert len(cube.edges) == 12


def test_a_projection_and_a_slice_of_four_responses_differ_and_say_which_they_are():
    # The hull of a simplex's corners and an inner point c: its shadow is the simplex of three
    # responses, and its slice at y4 = 0.2 is that simplex shrunk by 0.8.
    rows = np.vstack([np.eye(4), np.zeros(4), np.full((6, 4), 0.2)])
    fit = hps.Location(rows).fit(0.01)
    shadow, cut = (space(RegionSpace, fit, sliced=sliced) for sliced in (False, True))
    assert shadow.note == "projection, over all values of y4"
    assert enclosed(shadow.bodies()[0]) == pytest.approx(1 / 6)
    assert cut.note == "slice, at y4=0.2"
    assert enclosed(cut.bodies()[0]) == pytest.approx(0.8**3 / 6)


@pytest.mark.parametrize("shown", [(0, 1, 2), (3, 1, 0)])
def test_the_polytope_of_a_small_tau_is_the_hull_shrunk_by_tau(shown):
    # All of τW falls on one row, so Λ = τ·(mean − hull).
    found = space(PolytopeSpace, hps.Location(CROSS).fit(0.01), shown)
    assert enclosed(found.bodies()[0]) == pytest.approx(4 / 3 * 0.01**3)
    assert found.note.startswith("slice")
    assert (found.box.high >= 0.01).all()
    assert found.pointer(found.fits[0].hyperplane([1, 0, 0, 0]))[0].vertices[2] == pytest.approx(
        0.01 * np.eye(4)[0, shown]
    )


def test_a_polytope_with_too_many_facets_is_drawn_through_its_surface_and_says_so(monkeypatch):
    monkeypatch.setattr(solids, "MOST_FACETS", 3)
    (drawn,) = space(PolytopeSpace, hps.Location(CUBE).fit(0.01)).bodies()
    assert np.abs(drawn.vertices).max(axis=1) == pytest.approx(0.01)
    assert "through points of its surface" in drawn.label


def test_the_tube_of_a_sheared_square_has_its_walls_and_its_hyperplane():
    x = np.repeat([0.0, 1.0, 2.0], 4)
    y = np.tile(CUBE[:4, 1:], (3, 1)) + np.outer(x, [0, 3])
    found = space(TubeSpace, hps.GlobalLinear(y, x).fit(0.01), (0, 1), at=0.5)
    tube, ring = found.bodies()
    assert ConvexHull(tube.vertices).volume == pytest.approx(2 * 4)
    # Ends are open. Seen from the middle of the tube, its four walls hold two thirds of it.
    centred = solids.Solid(tube.vertices - [1, 1, 4], "", triangles=tube.triangles)
    assert enclosed(centred) == pytest.approx(8 * 2 / 3)
    assert ring.vertices.mean(axis=0) == pytest.approx([0.5, 1, 2.5])
    sheet = found.pointer(found.fits[0].hyperplane([0, 1], at=0.5))[0].vertices
    assert len(sheet) >= 4
    assert sheet[:, 2] == pytest.approx(3 * sheet[:, 0])


def test_a_tube_is_not_joined_across_a_gap():
    square = hps.Location(CUBE[:4, 1:]).fit(0.01).region()
    box = solids.Box(np.zeros(3), np.full(3, 4.0))
    tube = solids.tube(np.arange(5.0), [square, square, None, square, square], box, "red", "")
    assert set(tube.vertices[tube.triangles, 0].min(axis=1)) == {0, 3}


def test_three_responses_are_plotted_in_space_or_projected_on_flat_axes():
    fit = hps.Location(CUBE).fit(0.01)
    ax = fit.plot(direction=[0, 0, 1])
    assert (ax.name, ax.get_zlabel()) == ("3d", "y3")
    for flat in (fit.plot(responses=["y3", "y1"]), fit.plot(ax=Figure().add_subplot())):
        assert flat.get_title().count("projection") == 1
        assert ConvexHull(flat.lines[0].get_xydata()).volume == pytest.approx(4)


def test_the_static_twin_draws_flat_empty_and_single_point_regions():
    with pytest.warns(hps.DataWarning, match="flat"):
        flat = hps.Location(CUBE * [1, 1, 0]).fit(0.01)
    point, empty = hps.Location(CUBE).fit_many([0.45, 0.7])
    for fit, entry in [(flat, "τ = 0.01"), (point, "τ = 0.45"), (empty, "τ = 0.7 (empty)")]:
        for kind in ("polytope", "multiplier", "contour"):
            ax = fit.plot(direction=[1, 0, 0], kind=kind)
            assert png(ax.figure, 20).startswith(b"\x89PNG")
        assert entry in [text.get_text() for text in ax.get_legend().get_texts()]
