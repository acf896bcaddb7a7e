import errno
import io
import json
import os
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest

from hpswidget import DataError
from hpswidget.io import container
from hpswidget.io.container import CHART, PANEL, looks_saved, open_saved, pack_archive, pack_json
from hpswidget.io.writing import write_whole

ARRAYS = {"a": np.array([1.5, np.nan], ">f8"), "b": np.array(["2024-01-31"], "M8[s]")}
ARCHIVE = pack_archive(PANEL, {"note": "</script>\ud800"}, ARRAYS)


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return stream.getvalue()


def contents(**more):
    return json.dumps({"format": "hpswidget-panel", "version": 1, "arrays": {}, **more})


def test_an_archive_gives_back_its_body_and_arrays():
    saved = open_saved(ARCHIVE)
    assert (saved.format, saved.version, saved.body) == (PANEL, 2, {"note": "</script>\ud800"})
    for name, array in ARRAYS.items():
        np.testing.assert_array_equal(saved.arrays[name], array)


def test_saved_files_are_told_from_tables_by_their_start():
    assert looks_saved(ARCHIVE[:60])
    assert looks_saved(b"\xef\xbb\xbf" + pack_json(CHART, {}))
    assert not looks_saved(zipped(xl_workbook="x"))
    assert not looks_saved(b"format,version\nhpswidget-chart,1\n")


@pytest.mark.parametrize("whole", [ARCHIVE, pack_json(CHART, {"a": [1, 2]})])
def test_a_file_cut_off_anywhere_is_damaged(whole):
    for size in [0, *range(4, len(whole))]:
        with pytest.raises(DataError, match="damaged"):
            open_saved(whole[:size])


def test_an_archive_with_any_one_byte_changed_is_refused_or_reads_the_same():
    refused = 0
    for k in range(len(ARCHIVE)):
        try:
            saved = open_saved(ARCHIVE[:k] + bytes([ARCHIVE[k] ^ 0x55]) + ARCHIVE[k + 1 :])
        except DataError:
            refused += 1
        else:
            assert saved.body == {"note": "</script>\ud800"}
            np.testing.assert_array_equal(saved.arrays["a"], ARRAYS["a"])
    assert refused > len(ARCHIVE) / 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{"format": "hpswidget-chart", "version": 9}', "version 9, from a later release"),
        (zipped(contents_json=contents(version=7)), "version 7, from a later release"),
        (b'{"format": "hpswidget-chart", "version": "1"}', "damaged: its version is '1'"),
        (b'{"format": "hpswidget-chart", "version": 1, "a": NaN}', "damaged: it holds NaN"),
        (b'{"a":' + b"[" * 100_000, "damaged"),
        (b'{"format": ["other"]}', "not a chart or a panel"),
        (b"a,b\n1,2\n", "not a chart or a panel.*read_table"),
        (zipped(xl_workbook="x"), "not a chart or a panel"),
        (zipped(contents_json=contents(arrays={"a": "|O"}), a=bytes(8)), "other than numbers"),
        (zipped(contents_json=contents(arrays={"a": "<f8"})), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_is_refused_with_its_cause(content, words):
    with pytest.raises(DataError, match=words):
        open_saved(content)


@pytest.mark.parametrize("honest", [True, False])
def test_an_archive_that_unpacks_past_the_limit_is_never_unpacked(honest, monkeypatch):
    monkeypatch.setattr(container, "_LARGEST", 1_000_000)
    bomb = zipped(contents_json=contents(arrays={"a": "<f8"}), a=bytes(40_000_000))
    if not honest:
        bomb = bomb.replace(struct.pack("<I", 40_000_000), struct.pack("<I", 800))
    tracemalloc.start()
    try:
        with pytest.raises(DataError, match="40 MB unpacked" if honest else "damaged"):
            open_saved(bomb)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("start", [b'{"format": "hpswidget-chart"', b"a,b\n", b"PK\x03\x04"])
def test_a_huge_file_is_refused_without_being_read(start, tmp_path):
    with open(tmp_path / "huge", "wb") as file:
        file.write(start)
        file.truncate(900_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(DataError, match=r"900 MB, and the limit is 64|not a chart|damaged"):
            open_saved(tmp_path / "huge")
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


def test_a_stream_is_read_no_further_than_a_charts_limit():
    stream = io.BytesIO(b"{".ljust(CHART.max_bytes + 1_000_000))
    with pytest.raises(DataError, match="too large"):
        open_saved(stream)
    assert stream.read()


def test_what_could_not_be_opened_again_is_not_saved():
    small = container.FileFormat("hpswidget-panel", 1, "panel", 1_000_000)
    with pytest.raises(DataError, match="would take 8 MB, and the limit is 1 MB"):
        pack_archive(small, {}, {"a": np.zeros(1_000_000)})


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_former_file_and_nothing_else(tmp_path, monkeypatch, failure):
    path = write_whole(tmp_path / "a.hps", b"former")

    def fail(_):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(DataError if isinstance(failure, OSError) else KeyboardInterrupt):
        write_whole(path, b"later")
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("a.hps", b"former")]


@pytest.mark.skipif(os.name != "posix", reason="needs modes and links")
def test_a_private_file_stays_private_and_a_link_stays_a_link(tmp_path):
    write_whole(tmp_path / "a", b"1").chmod(0o600)
    (tmp_path / "link").symlink_to("a")
    write_whole(tmp_path / "link", b"2")
    assert (tmp_path / "link").is_symlink()
    assert ((tmp_path / "a").read_bytes(), (tmp_path / "a").stat().st_mode & 0o777) == (b"2", 0o600)


def test_a_read_only_file_is_not_replaced(tmp_path):
    write_whole(tmp_path / "a", b"1").chmod(0o444)
    with pytest.raises(DataError, match="it is read-only"):
        write_whole(tmp_path / "a", b"2")
    assert (tmp_path / "a").read_bytes() == b"1"


@pytest.mark.parametrize(("name", "words"), [("no/a", "folder does not exist"), ("", "a folder")])
def test_a_place_that_takes_no_file_is_named(tmp_path, name, words):
    with pytest.raises(DataError, match=words):
        write_whole(tmp_path / name, b"")
