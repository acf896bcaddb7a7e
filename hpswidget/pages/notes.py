"""What a panel's page says about itself: its help, its settings, and what it holds."""

from collections.abc import Sequence

from hpswidget.diagnostics.verdict import joined
from hpswidget.pages import coarse, stops
from hpswidget.session.overlays import layers_of
from hpswidget.session.scene import Scene
from hpswidget.session.sliders import first_width, width_text
from hpswidget.tables.names import plural

SPACE_HELP = (
    "Drag to orbit, and scroll or pinch to zoom. Or focus the picture and use the arrow keys, +, − "
    "and 0.",
    "With four or more responses, a <b>projection</b> is the region's shadow, whatever the hidden "
    "responses are. A <b>slice</b> is the part of it where they are at their medians.",
)


def page_help(scene: Scene, rows: bool, turns: bool) -> list[str]:
    """The paragraphs behind the page's question mark. They name only what this page has."""
    sliders = [
        "<b>τ</b> is the share of the rows that each hyperplane cuts off. Every direction cuts off "
        "that much, so the region holds far less than 1 − τ.",
        *["<b>x₀</b> is the value of the regressors whose contour is on show."] * scene.regressed,
        *["The <b>angle of u</b> chooses one direction."] * turns,
    ]
    plots = [
        "An entry of a legend hides or shows its layer. With a plot in focus, +, − and the arrow "
        "keys zoom and pan, and 0 resets.",
        *["Point at a row, or tap it, to read it. N and P name the rows in turn."] * rows,
    ]
    sending = (
        "To send what you see, <b>Save view</b> gives a copy of this page that opens as it is now. "
        "<b>Copy link</b> gives one line, for anyone who has the page: they use <b>Paste link</b>."
    )
    return [" ".join(sliders), " ".join(plots), sending]


def subject(scene: Scene) -> str:
    """The responses and the regressors."""
    return joined(scene.y) + (f" by {joined(scene.x)}" if scene.x else "")


def fixed_settings(scene: Scene, sliders: Sequence[stops.Slider]) -> list[str]:
    """In words, what the panel's controls say and no slider of the page does."""
    moving, settings = {key for slider in sliders for key in slider.stops[0]}, scene.settings
    said = {"model": f"{scene.kind.replace('_', ' ')} model", "tau": f"τ = {scene.tau:g}"}
    if stops.smooths(scene, sliders):
        local = scene if scene.local else scene.derive(model="local_constant")
        said["bandwidth"] = f"bandwidth {width_text(local, first_width(local))}"
        said["kernel"] = f"{settings['kernel']} kernel"
        said |= {f"period of {name}": f"{name} goes round" for name in scene.period}
    if settings["jitter"]:
        said["jitter"] = f"jitter {settings['jitter']:g}"
    words = [text for name, text in said.items() if name not in moving]
    if scene.regressed or "model" in moving:
        held = enumerate(zip(scene.table.regressors, scene.values, strict=True))
        words += [f"{v.name} = {v.text(value)}" for k, (v, value) in held if k not in moving]
    edits = {"moved": settings["moved"], "left out": settings["left_out"]}
    words += [f"{plural(len(each), 'row')} {what}" for what, each in edits.items() if each]
    words += [f"grouped by {scene.groups}"] * (scene.groups is not None)
    return words + ["weighted"] * (scene.source.weights is not None)


def stop_counts(sliders: Sequence[stops.Slider]) -> str:
    """Such as "15 for τ, 16 for weight"."""
    return ", ".join(f"{len(each.stops):,} for {each.label}" for each in sliders if not each.view)


def stops_note(choice: stops.SliderChoice) -> str:
    """How many stops the sliders have, and whether that is fewer than usual."""
    why = "to keep the page small and quick to write"
    if not (counts := stop_counts(choice.sliders)):
        return "Its fit was worked out beforehand." + f" It has no sliders, {why}." * choice.thinned
    return (
        f"The sliders have stops ({counts}), each an exact fit that was worked out beforehand."
        + f" They were thinned, {why}." * choice.thinned
    )


def rows_note(scene: Scene, rows: bool) -> str:
    """Whose values a reader of the page can learn."""
    if not rows:
        return (
            "The page holds no rows, and no hyperplanes, which pass through rows. Its outlines "
            f"are rounded to 1/{1 / coarse.STEP:.0f} of the axes."
        )
    count, layers = len(scene.source.frame) - len(scene.settings["left_out"]), layers_of(scene)
    more = ["the new case that was typed in"] * ("case" in layers)
    more += ["what its author's own layers draw"] * bool(scene.settings["layers"])
    return (
        f"The page holds the rows: anyone who has it can read the labels and the "
        f"{joined([*scene.y, *scene.x])} of up to {plural(count, 'row')}."
    ) + (f" It also holds {joined(more)}." if more else "")
