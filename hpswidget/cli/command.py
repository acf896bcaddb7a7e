"""The command line: its flags, its checks and its messages."""

import argparse
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NoReturn

from hpswidget import __version__
from hpswidget.cli.settings import FIRST_EXAMPLE, Settings, advising_codes, read_first, saved_panel
from hpswidget.cli.wording import as_flags
from hpswidget.errors import DataError, Notice, redirect_messages, without_code
from hpswidget.io.reading import OPTIONS
from hpswidget.models import MODELS
from hpswidget.models.checks import check_tau
from hpswidget.tables import check_choice, datasets, suggestion

_SHOWING = ("y", "x", "weights", "groups", "period", "model", "tau")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _say(f"{message} (see hpswidget --help)")
        raise SystemExit(2)


def _parser() -> _Parser:
    parser = _Parser(
        prog="hpswidget",
        usage="hpswidget [FILE] [options]",
        description="Explore the quantile contours of a table in a browser. "
        "The page is served to this computer alone; Ctrl-C stops it. "
        "With --chart, score the table instead.",
        epilog="example: hpswidget girth.xlsx --y calf thigh --x weight --model local_linear",
    )
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="a table (text, a workbook, Parquet, SPSS, Stata or SAS) or a saved panel (.hps); "
        "without one, the page offers example tables and an upload",
    )
    add("--example", metavar="NAME", help=f"an example table: {', '.join(datasets.names())}")
    add("--version", action="version", version=f"hpswidget {__version__}")

    add = parser.add_argument_group("what to show first").add_argument
    add("-y", "--y", nargs="+", action="extend", metavar="COLUMN", help="the responses")
    add("-x", "--x", nargs="*", action="extend", metavar="COLUMN", help="the regressors")
    add("--weights", metavar="COLUMN", help="the rows' weights")
    add("--groups", metavar="COLUMN", help="rows that may depend on each other, such as a school's")
    add("--period", action="append", metavar="COLUMN=LENGTH", help="a regressor that goes round")
    add("--model", metavar="NAME", help=", ".join(MODELS))
    add("--tau", type=float, help="the order τ, between 0 and 1 (default: 0.1)")

    add = parser.add_argument_group("reading FILE, needed only where it is ambiguous").add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--sep", metavar="CHAR", help="the character between fields, or 'tab'")
    add("--decimal", metavar="CHAR", help="the decimal mark, '.' or ','")
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1250")
    add("--header-row", type=int, metavar="N", help="the row of names, from 1; 0 for none")
    switch: Any = {"nargs": "?", "const": "true", "type": str.lower, "choices": ["true", "false"]}
    add("--dayfirst", **switch, help="whether 01/02/2024 is the first of February")
    add("--missing", action="append", metavar="[COLUMN=]TEXT", help="a code for a missing value")
    add("--text", action="append", metavar="COLUMN", help="a column to keep as it is written")
    add("--numbers", action="append", metavar="COLUMN", help="a column whose words are missing")
    add("--censored", choices=["limit", "half"], help="the number that '<0.5' stands for")
    add("--value-labels", **switch, help="whether SPSS and Stata codes become their labels")

    add = parser.add_argument_group("scoring FILE, with no browser").add_argument
    add("--chart", metavar="JSON", help="a saved centile chart")
    add("--out", metavar="CSV", help="where to write the scored table (default: standard output)")

    add = parser.add_argument_group("the server").add_argument
    add("--port", type=int, help="the port (default: the first free one from 8866; 0 for any)")
    add("--no-browser", action="store_true", help="only print the address")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    parser = _parser()
    flags, unknown = parser.parse_known_args(arguments)
    if unknown:
        near = suggestion(unknown[0].partition("=")[0], parser._option_string_actions)
        parser.error(f"unknown argument {unknown[0]!r}.{near}")
    try:
        with without_code(), redirect_messages(_say):
            (_serve if flags.chart is None and flags.out is None else _score)(flags)
    except DataError as error:
        _say(str(error))
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _serve(flags: argparse.Namespace) -> None:
    settings = _settings(flags)
    heard: list[str] = []
    with redirect_messages(lambda m: _say(m) if isinstance(m, Notice) else heard.append(m)):
        if settings.file and (saved := saved_panel(settings.file, flags.file)):
            from hpswidget.session.storage import unpack_panel

            _refuse_flags(flags, [*_SHOWING, *OPTIONS], "a saved panel, which has its own settings")
            unpack_panel(saved)
        else:
            settings = _checked(settings)
    # Or importing an older ipykernel, here and in each kernel, warns about its debugger.
    os.environ.setdefault("PYDEVD_DISABLE_FILE_VALIDATION", "1")
    try:
        from hpswidget.cli.server import serve
    except ImportError as error:
        raise DataError(
            f"the app needs the package {error.name}. Install hpswidget with its 'app' extra, "
            "or run 'pip install voila ipykernel'."
        ) from None
    for message in dict.fromkeys(heard if settings.file else ()):
        _say(message)
    serve(settings, flags.port, open_browser=not flags.no_browser)


def _score(flags: argparse.Namespace) -> None:
    if flags.chart is None:
        raise DataError("--out takes the table that --chart scores. Name a chart with --chart.")
    if flags.file is None and flags.example is None:
        raise DataError("--chart needs a table to score: hpswidget FILE --chart CHART.json.")
    _refuse_flags(flags, [*_SHOWING, "port"], "--chart, which only scores the table")
    from hpswidget.cli.scoring import score

    score(_settings(flags), flags.chart, flags.out)


def _refuse_flags(flags: argparse.Namespace, names: list[str], beside: str) -> None:
    for name in names:
        if getattr(flags, name) is not None:
            raise DataError(f"--{name.replace('_', '-')} does nothing with {beside}. Leave it out.")


def _settings(flags: argparse.Namespace) -> Settings:
    if flags.file is not None and flags.example is not None:
        raise DataError("give either FILE or --example, not both.")
    if flags.port is not None and not 0 <= flags.port <= 65535:
        raise DataError(f"--port must lie between 0 and 65535, not {flags.port}.")
    reading = {name: getattr(flags, name) for name in OPTIONS if getattr(flags, name) is not None}
    if reading.get("sep") in ("tab", "\\t"):
        reading["sep"] = "\t"
    for name in reading.keys() & {"dayfirst", "value_labels"}:
        reading[name] = reading[name] == "true"
    file, example = flags.file, flags.example or FIRST_EXAMPLE
    if file in datasets.names() and not os.path.exists(file):
        file, example = None, file
    if file is not None and "://" not in file:
        file = os.path.abspath(os.path.expanduser(file))
    return Settings(
        file=file,
        example=check_choice("--example", example, datasets.names()),
        reading=reading,
        y=flags.y,
        x=flags.x,
        weights=flags.weights,
        groups=flags.groups,
        period=flags.period or [],
        model=flags.model and check_choice("--model", flags.model.replace("-", "_"), MODELS),
        tau=Settings.tau if flags.tau is None else check_tau(flags.tau),
    )


def _checked(settings: Settings) -> Settings:
    """Build the first model here, so that a bad file or column fails before a server starts."""
    if settings.file is None:
        settings.check(settings.load())
        return settings
    frame, reading = read_first(lambda: settings.file, settings.reading)
    with advising_codes(lambda: settings.file, reading, settings):
        settings.check(frame)
    return replace(settings, reading=reading)


def _say(message: str) -> None:
    """Print one line, with options spelt as flags and no control character from a file."""
    message = as_flags(message)
    line = "".join(character if character.isprintable() else " " for character in message)
    print(f"hpswidget: {line}", file=sys.stderr)
