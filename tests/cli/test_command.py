"""The command's flags, its refusals and its server."""

import http.client
import json
import os
import re
import signal
import socket
import sys
import time
from urllib.parse import urlsplit

import pandas as pd
import psutil
import pytest
import websocket
from jupyter_client.session import Session
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager

import hpswidget
from hpswidget.cli import main, server
from tests.cli.app import running, stop

TABLE = "id,calf,thigh,weight,sex\n" + "".join(
    f"{k},{30 + k % 7}.5,{50 + k % 11}.5,{60 + k * k % 17},{'fm'[k % 2]}\n" for k in range(40)
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "girth.csv").write_text(TABLE)
    (tmp_path / "unclear.csv").write_text("a;b\n1,234;5\n6;7,890\n8;9\n")
    (tmp_path / "words.csv").write_text("a,b\nx,y\n")
    (tmp_path / "empty.csv").touch()
    return tmp_path


@pytest.fixture
def opened(folder, monkeypatch):
    """Runs the command up to the server, and gives what the page would pass to `explore`."""

    def run(*arguments):
        served = []
        monkeypatch.setattr(server, "serve", lambda settings, *_, **__: served.append(settings))
        assert main(arguments) == 0
        return served[0].arguments(served[0].load())

    return run


@pytest.mark.parametrize(
    ("arguments", "y", "x"),
    [
        ("girth.csv", ["thigh", "weight"], None),
        ("girth.csv --y thigh calf", ["thigh", "calf"], None),
        ("girth.csv --y thigh,calf --x weight --x sex", ["thigh", "calf"], ["weight", "sex"]),
        ("girth.csv -y calf --model local-linear", ["calf"], ["thigh"]),
        ("girth.csv -x thigh", ["weight", "calf"], ["thigh"]),
        ("", ["bill_length_mm", "bill_depth_mm"], ["flipper_length_mm"]),
        ("body_girth", ["calf", "thigh"], ["weight"]),
        ("--example body_girth --model location", ["calf", "thigh"], None),
        ("unclear.csv --decimal ,", ["a", "b"], None),
    ],
)
def test_columns_that_are_not_named_are_picked(opened, arguments, y, x):
    chosen = opened(*arguments.split())
    assert (chosen["y"], chosen["x"]) == (y, x)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("grith.csv", "Did you mean 'girth.csv'"),
        ("empty.csv", "empty"),
        ("words.csv", "no column of numbers"),
        ("unclear.csv", "--decimal=','"),
        ("girth.csv --y calf thihg", "Did you mean 'thigh'"),
        ("girth.csv --y calf --x wieght --model location", "Did you mean 'weight'"),
        ("girth.csv --y sex", "'sex' holds text"),
        ("girth.csv --y __import__('os').mkdir('ran')", "no column"),
        ("girth.csv --tau 5", "between 0 and 1"),
        ("girth.csv --model locallinear", "Did you mean 'local_linear'"),
        ("girth.csv --model local_linear --x", "needs a regressor"),
        ("girth.csv --groups sx", "Did you mean 'sex'"),
        ("girth.csv --period weight", "as in --period day=365"),
        ("girth.csv --y calf --x thigh --period weight=9", "'weight', which is not a regressor"),
        ("girth.csv --period weight=-1", "positive length"),
        ("girth.csv --port 70000", "between 0 and 65535"),
        ("--example pengiuns", "Did you mean 'penguins'"),
    ],
)
def test_a_bad_file_or_flag_gives_one_line_and_a_failure(folder, capsys, arguments, message):
    assert main(arguments.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (folder / "ran").exists()


@pytest.mark.parametrize(
    ("flag", "code", "text"),
    [
        ("--version", 0, hpswidget.__version__),
        ("--help", 0, "--no-browser"),
        ("--modle", 2, "Did you mean '--model'"),
        ("--tau=much", 2, "--tau"),
    ],
)
def test_help_version_and_mistyped_flags_end_at_once(capsys, flag, code, text):
    with pytest.raises(SystemExit) as ended:
        main([flag])
    assert ended.value.code == code
    assert text in "".join(capsys.readouterr())


def test_groups_are_no_response_and_a_period_brings_its_regressor_and_a_local_model(opened):
    chosen = opened("girth.csv", "--groups", "thigh", "--period", "id=40")
    assert (chosen["groups"], chosen["period"], chosen["x"]) == ("thigh", {"id": 40}, ["id"])
    assert (sorted(chosen["y"]), chosen["model"]) == (["calf", "weight"], "local_linear")


def test_kernels_that_start_together_get_sockets_of_their_own(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("k"))
    kernels = AsyncMappingKernelManager(config=server._configuration(folder), connection_dir=folder)
    first, second = (kernels.pre_start_kernel("python3", {})[0] for _ in range(2))
    assert (first.transport, os.path.dirname(first.ip)) == ("ipc", folder)
    assert first.ip != second.ip


def test_a_port_in_use_is_named(folder, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["girth.csv", "--no-browser", "--port", str(taken.getsockname()[1])]) == 1
    assert "is in use" in capsys.readouterr().err


def test_without_voila_the_message_says_what_to_install(folder, capsys, monkeypatch):
    monkeypatch.delitem(sys.modules, "hpswidget.cli.server")
    monkeypatch.setitem(sys.modules, "voila.app", None)
    assert main(["girth.csv"]) == 1
    assert "pip install voila" in capsys.readouterr().err


def get(url, query=True):
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=300)
    try:
        connection.request("GET", f"/?{parts.query}" if query else "/")
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def ask_to_run(url, page, code):
    """Send the page's kernel some code, and wait until it has answered a later request."""
    parts, kernel = urlsplit(url), re.search(r'"kernelId": "([^"]+)"', page)[1]
    address = f"ws://{parts.netloc}/api/kernels/{kernel}/channels?session_id=1&{parts.query}"
    channel = websocket.create_connection(address, timeout=120, http_no_proxy=[parts.hostname])
    session = Session()
    for kind, content in [("execute", {"code": code, "silent": False}), ("comm_info", {})]:
        message = session.msg(f"{kind}_request", content) | {"channel": "shell"}
        channel.send(json.dumps(message, default=str))
    while '"comm_info_reply"' not in str(channel.recv()):
        pass
    channel.close()


@pytest.mark.skipif(os.name != "posix", reason="uses signals and a shell script as the browser")
def test_the_app_is_on_loopback_needs_its_token_and_leaves_nothing_behind(folder, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("t")
    # Neither the file's name nor the scripts beside it may be run.
    name = "\"');__import__('os').mkdir('ran') $(mkdir ran).csv"
    (folder / name).write_text(TABLE)
    (folder / "voila.py").write_text(f"open({str(folder / 'ran')!r}, 'w')")
    browser = folder / "browser"
    browser.write_text('#!/bin/sh\necho "$1" > url.part && mv url.part url\n')
    browser.chmod(0o700)
    environment = {"BROWSER": str(browser), "TMPDIR": str(scratch), "PYTHONSAFEPATH": "1"}

    with running(name, env=os.environ | environment) as app:
        listening = psutil.Process(app.process.pid).net_connections()
        assert {each.laddr.ip for each in listening} == {"127.0.0.1"}
        assert get(app.url, query=False)[0] == get(app.url + "0")[0] == 302
        status, page = get(app.url)
        assert status == 200
        assert "application/vnd.jupyter.widget-view+json" in page
        ask_to_run(app.url, page, f"open({str(folder / 'ran')!r}, 'w')")
        deadline = time.monotonic() + 30
        while not (folder / "url").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        assert (folder / "url").read_text().strip() == app.url
        assert psutil.Process(app.process.pid).children()
        # The browser tests stop it with Ctrl-C.
        assert stop(app.process, signal.SIGTERM) == []
        assert (app.process.returncode, app.process.stderr.read()) == (0, "")
    assert not (folder / "ran").exists()
    assert not list(scratch.glob("hpswidget-*"))


@pytest.fixture
def saved(folder):
    """A chart and a panel of the table in girth.csv, and new rows to score."""
    table = hpswidget.read_table("girth.csv")
    model = hpswidget.GlobalLinear(["calf", "thigh"], "weight", data=table)
    hpswidget.chart(model).save("chart.json")
    explorer = hpswidget.explore(model, views=[], controls=[])
    explorer.save("panel.hps")
    explorer.close()
    (folder / "cut.hps").write_bytes((folder / "panel.hps").read_bytes()[:300])
    (folder / "new.csv").write_text(
        "id;weight;thigh;calf;centile;note\n"
        "00001;68;55,5;33,5;a;usual\n00002;68;55,5;90,5;b;=1+1\n"
        "00003;900;55,5;33,5;c;heavy\n00004;68;;33,5;d;gap\n"
    )


def test_a_chart_scores_a_table_and_keeps_its_other_columns(saved, folder, capsysbinary):
    assert main(["new.csv", "--chart", "chart.json", "--out", "scored.csv"]) == 0
    assert b"gave 2 rows a centile, in 'centile.1'; 2 with" in capsysbinary.readouterr().err
    scored = pd.read_csv("scored.csv", dtype={"id": str})
    assert list(scored)[:6] == ["id", "weight", "thigh", "calf", "centile", "note"]
    assert scored["id"].tolist() == ["00001", "00002", "00003", "00004"]
    assert (scored["centile"][0], scored["note"][1]) == ("a", "'=1+1")
    usual, huge, *unscored = scored["centile.1"]
    assert usual < 30 < 97 < huge
    assert pd.isna(unscored).all()
    assert scored["in_range"][:3].tolist() == [True, True, False]
    assert "high calf" in scored["stands_out"][1]
    assert list(scored)[-4:] == ["calf_centile", "calf_z", "thigh_centile", "thigh_z"]
    assert scored["calf_centile"][1] > 97
    assert main(["new.csv", "--chart", "chart.json"]) == 0
    assert capsysbinary.readouterr().out == (folder / "scored.csv").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--chart chart.json", "needs a table"),
        ("new.csv --out a.csv", "Name a chart"),
        ("new.csv --chart panel.hps", "not a chart"),
        ("new.csv --chart chart.json --out new.csv", "would overwrite"),
        ("new.csv --chart chart.json --out a.xlsx", "ending .csv"),
        ("new.csv --chart chart.json --tau 0.2", "--tau does nothing"),
        ("words.csv --chart chart.json --out a.csv", "no column 'calf'"),
        ("chart.json", "is a chart.*--chart chart.json"),
        ("cut.hps", "is damaged"),
        ("panel.hps --y calf", "--y does nothing"),
    ],
)
def test_a_wrong_use_of_a_saved_file_is_refused(saved, folder, capsys, arguments, message):
    assert main(arguments.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert re.search(message, line)
    assert not list(folder.glob("a.*"))


def test_a_missing_value_may_be_named_for_one_column(folder, monkeypatch):
    served = []
    monkeypatch.setattr(server, "serve", lambda settings, *_, **__: served.append(settings))
    (folder / "codes.csv").write_text("age,score\n99,99\n30,<=5\n41,7\n52,8\n63,12\n")
    assert main(["codes.csv", "--missing", "age=99", "--missing", "<=5"]) == 0
    assert served[0].load().isna().to_numpy()[:2].tolist() == [[True, False], [False, True]]
