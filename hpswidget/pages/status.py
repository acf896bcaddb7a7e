"""The parts of a page's status line, and the other words that change with its sliders."""

from collections.abc import Iterable

from hpswidget.pages.direction import frequency_words
from hpswidget.pages.evaluation import PagePart
from hpswidget.pages.store import Json, Store
from hpswidget.session import facts
from hpswidget.session.facts import Fact
from hpswidget.session.pictures.rows import row_texts
from hpswidget.session.scene import CUT, FIT, Scene
from hpswidget.session.sliders import bandwidth_remark, coverage_remark

_BETWEEN = " · "
_ROUNDED = Fact(text="drawn rounded, without the rows")


def pack_facts(line: Iterable[Fact], first: bool = False) -> Json:
    """Facts as runs of words, each after a separator unless it is the first of the line."""
    runs: list[Json] = []
    for fact in line:
        runs += [[[_BETWEEN], False], [[fact.strong], True], [[fact.text], False, fact.tip]]
    return [run for run in runs[first:] if run[0] != [""]]


def status_parts(store: Store, local: bool, rows: bool) -> list[PagePart]:
    """The first of them solves the fit. A global model's serves every `at`."""
    solved = CUT if local else FIT

    def fit(scene: Scene) -> Json:
        return {"facts": pack_facts(facts.fit_facts(scene) + [_ROUNDED] * (not rows), first=True)}

    def frequency(scene: Scene) -> Json:
        return {"facts": [[[_BETWEEN, *frequency_words(store, scene)], False]]}

    def region(scene: Scene) -> Json:
        line = pack_facts(facts.region_facts(scene))
        remarks = {"tau": coverage_remark(scene), "bandwidth": bandwidth_remark(scene)}
        # The library's warnings may quote a row.
        said = [*(scene.warnings if rows else []), facts.crossing_warning(scene)]
        # The first sentence gives the ends of one response's region, which are rows' values.
        headline = " ".join(
            fact.text for fact in facts.headline(scene)[not rows and scene.m == 1 :]
        )
        messages = list(filter(None, said))
        return {"headline": headline, "facts": line, "remarks": remarks, "messages": messages}

    def tips(scene: Scene) -> Json:
        return {"tips": row_texts(scene, scene.rows.positions)}

    parts = [(solved, fit), *[(solved | {"plane"}, frequency)] * rows, (CUT, region)]
    parts += [(frozenset({"model"}), tips)] * rows
    return [PagePart("status", needs, make) for needs, make in parts]
