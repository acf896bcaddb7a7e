"""`--chart`: score a table against a saved chart, with no browser."""

import os
import sys

from hpswidget.charts import unpack_chart
from hpswidget.cli.settings import Settings
from hpswidget.errors import DataError, notice, redirect_messages
from hpswidget.io import to_csv
from hpswidget.io.container import CHART, open_saved
from hpswidget.io.writing import write_whole
from hpswidget.tables.names import distinct_names, plural


def score(settings: Settings, chart_path: str, out: str | None) -> None:
    """Write the table with each row's centiles to the file `out`, else to standard output."""
    if out is not None:
        _check_target(out, [settings.file, chart_path])
    saved = open_saved(chart_path)
    if saved.format is not CHART:
        raise DataError(
            f"{saved.name} is a saved panel, not a chart. Open it as FILE, and save a chart from "
            "its Reference region tab."
        )
    chart, frame = unpack_chart(saved), settings.load()
    results = chart.assess(data=frame)
    try:
        with redirect_messages(lambda _: None):  # `assess` has given the same warnings
            marginals = chart.marginals(data=frame)
        results = results.assign(**{name: own.array for name, own in marginals.items()})
    except DataError as error:
        notice(str(error))
    missing = int(results["centile"].isna().sum())
    names = distinct_names(map(str, [*frame.columns, *results.columns]))[frame.shape[1] :]
    added = {name: results[column].array for name, column in zip(names, results, strict=True)}
    content = to_csv(frame.assign(**added), index=False)
    if out is None:
        sys.stdout.buffer.write(content)
        sys.stdout.flush()
    else:
        write_whole(out, content)
    unscored = f"; {missing:,} with a missing value or out of range got none" if missing else ""
    notice(f"gave {plural(len(frame) - missing, 'row')} a centile, in {names[0]!r}{unscored}.")


def _check_target(out: str, sources: list[str | None]) -> None:
    if os.path.splitext(out)[1].lower() not in ("", ".csv", ".txt"):
        raise DataError(f"--out writes a CSV file, so give {out!r} the ending .csv.")
    existing = [path for path in sources if path and os.path.exists(path)]
    if os.path.exists(out) and any(os.path.samefile(out, path) for path in existing):
        raise DataError(f"--out would overwrite {out!r}, which is being read. Name another file.")
