"""Past each limit the refusal is quick and small: these run under a cap on memory and CPU time."""

import subprocess
import sys

import pytest

pytest.importorskip("resource", reason="the caps need a Unix system")

# Each case has about 5 s of CPU time, and 600 MB beyond what the imports took.
CAPPED = """
import io, resource, sys, time, zipfile
import formulaic, numpy as np, openpyxl, pandas as pd, psutil, pyarrow as pa, pyarrow.parquet as pq
import hpswidget as hps

def wide(rows, columns):
    return np.broadcast_to(1.0, (rows, columns))

def labels(rows, levels):
    return pd.Categorical.from_codes(np.arange(rows) % levels, [f"c{k}" for k in range(levels)])

def factors(rows, levels):
    categories = dict.fromkeys("abc", labels(rows, levels))
    return {"y": np.zeros(rows), "id": np.arange(rows), **categories}

def read(content):
    return hps.read_table(io.BytesIO(content))

def sparse_file():
    with open("huge.csv", "wb") as file:
        file.truncate(10**10)
    return "huge.csv"

def bomb():
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        with book.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for _ in range(251):
                sheet.write(b" " * 10**6)
    return "bomb.xlsx"

def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("far.xlsx")
    return "far.xlsx"

def long_parquet():
    pq.write_table(pa.table({"a": pa.nulls(21_000_000)}), "long.parquet")
    return "long.parquet"

if sys.platform == "linux":
    pa.set_memory_pool(pa.system_memory_pool())
    room = psutil.Process().memory_info().vms + 600 * 10**6
    resource.setrlimit(resource.RLIMIT_AS, (room, room))
for case in sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 6, resource.RLIM_INFINITY))
    try:
        eval(case)
        print("no refusal", flush=True)
    except hps.DataError as error:
        print(error, flush=True)
"""

CASES = {
    "hps.Location(wide(10**10, 2))": "10,000,000,000 rows, and the limit is 20,000,000",
    "hps.Location(range(10**10))": "rows, and the limit is 20,000,000",
    "hps.Location(wide(2, 10**9))": "columns, and the limit is 100",
    "hps.GlobalLinear(wide(10**6, 2), wide(10**6, 10**5))": "and the limit is 500",
    "hps.GlobalLinear(wide(10**7, 2), wide(10**7, 100))": "limit of 200,000,000 cells",
    "hps.GlobalLinear(wide(200_000, 2), labels(200_000, 200_000))": "the limit is 200 levels",
    "hps.GlobalLinear('y', list('abc'), data=factors(10**6, 200))": "597 columns",
    "hps.GlobalLinear('y', 'a', data=factors(2 * 10**6, 200))": "limit of 200,000,000 cells",
    "hps.GlobalLinear.from_formula('y ~ a * b * c', factors(10**5, 200))": "the limit is 500",
    "hps.GlobalLinear.from_formula('y ~ a:b:c', factors(10**6, 8))": "the limit is 500",
    "hps.GlobalLinear.from_formula('y ~ C(id)', factors(10**5, 2))": "200 levels",
    "hps.GlobalLinear.from_formula('y ~ C(id + 1)', factors(10**5, 2))": "200 levels",
    "hps.read_table(sparse_file())": "10,000 MB, and the limit is 500 MB",
    "read(b'a\\n' + b'1\\n' * 21_000_000)": "rows or more, and the limit is 20,000,000",
    "read(b'1,2,3,4,5,6,7,8,9,0\\n' * 5_100_000)": "cells or more, and the limit is 50,000,000",
    "read(b'1,' * 10**7)": "columns or more, and the limit is 5,000",
    "read(b'a,b\\n' * 10**5 + b',' * 10**6)": "columns or more, and the limit is 5,000",
    "read(b'a' * 10**8)": "passes the limit of 5,000,000 characters",
    "read(b'a,b\\n\"' + b'1,2\\n' * 10**6)": "never closed",
    "hps.read_table(bomb())": "unpacked, and the limit is 250 MB",
    "hps.read_table(far_cell())": "columns or more, and the limit is 5,000",
    "hps.read_table(long_parquet())": "rows or more, and the limit is 20,000,000",
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, *CASES],
        cwd=tmp_path_factory.mktemp("limits"),
        capture_output=True,
        text=True,
        timeout=600,
    )
    return dict(zip(CASES, run.stdout.splitlines(), strict=False)), run


@pytest.mark.parametrize("case", CASES)
def test_data_past_a_limit_are_refused_within_the_caps(refusals, case):
    messages, run = refusals
    assert case in messages, f"exit code {run.returncode}: {run.stderr}"
    assert CASES[case] in messages[case]
