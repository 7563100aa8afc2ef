"""Who may ask, and for what."""

import errno
import io
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import quote, urlsplit
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from fetalbeat.app import rehearsal, running_app, server

REQUESTS = [
    ("GET", ""),
    ("GET", "app.js"),
    ("GET", "state/a/0"),
    ("POST", "ports"),
    ("POST", "save"),
    ("GET", "recordings"),
    ("POST", "due?due=2026-05-01"),
    ("POST", "aside/a"),
    ("GET", "reports/trend.html"),
    ("PUT", "files/a.csv"),
]


def refuses_everything(app, prefix="", **headers):
    assert len(REQUESTS) == len(server.ROUTES)
    statuses = {app.send(method, prefix + path, **headers)[0] for method, path in REQUESTS}
    return statuses == {403} and not os.listdir(app.folder) and not app.state()["job"]["number"]


def test_it_listens_on_loopback_alone(app):
    listening = [
        each.laddr.ip
        for each in psutil.Process().net_connections()
        if each.status == "LISTEN" and each.laddr.port == app.url.port
    ]
    assert listening == [app.url.hostname] == ["127.0.0.1"]


def test_nothing_is_served_without_the_token(app):
    token = app.url.path.strip("/")
    for wrong in ("/", "//", f"/{token[:-1]}/", f"/{token}0/", f"/{token[::-1]}/", "/%C3%A9/"):
        assert refuses_everything(app, wrong)
    assert token not in app.send("GET", "/", Accept="text/html")[1]


def test_each_run_has_a_long_token_of_its_own(app, tmp_path):
    with running_app(tmp_path, port=str(tmp_path / "no-port")) as other:
        assert urlsplit(other).path != app.url.path and len(app.url.path) > 32


def test_a_foreign_host_is_refused(app):
    for host in (f"example.test:{app.url.port}", f"127.0.0.1.test:{app.url.port}", "127.0.0.1"):
        assert refuses_everything(app, Host=host)
    assert app.send("GET", "", Host=f"localhost:{app.url.port}")[0] == 200


def test_a_foreign_origin_is_refused(app):
    for origin in ("http://example.test", "null", "http://127.0.0.1", f"https://{app.url.netloc}"):
        assert refuses_everything(app, Origin=origin)
    assert app.send("GET", "", Origin=f"http://{app.url.netloc}")[0] == 200


def test_the_page_is_not_stored_framed_or_named_to_others(app):
    headers = app.send("GET", "")[2]
    assert (headers["Cache-Control"], headers["Referrer-Policy"]) == ("no-store", "same-origin")
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "frame-ancestors 'self'" in headers["Content-Security-Policy"]


def test_no_path_leads_to_a_file(app, tmp_path):
    (tmp_path / "outside.html").write_text("private")
    (app.folder / "inside.html").write_text("private")
    for path in ("../outside.html", "reports/../../outside.html", "reports/..%2Finside.html"):
        assert app.send("GET", path)[0] == 404
    assert "no longer in the folder" in app.send("GET", "reports/inside.html")[1]
    assert app.send("GET", "..%2Fserver.py")[0] == 404


@pytest.mark.parametrize(
    "name", ["../a.csv", "b/../../a.csv", "b\\a.csv", "C:a.csv", ".due-date", "", "a\0", "a" * 201]
)
def test_a_name_cannot_lead_an_upload_elsewhere(app, tmp_path, name):
    status, text, _ = app.send("PUT", f"files/{quote(name, safe='')}", b"400\n")
    assert status == 400 and "Rename it" in text
    assert list(tmp_path.rglob("*")) == [app.folder]


def test_an_upload_has_a_limit(app, monkeypatch):
    monkeypatch.setattr(server, "LARGEST_FILE", 10_000)
    assert app.send("PUT", "files/fits.csv", b"1" * 10_000)[0] == 200
    status, text, _ = app.send("PUT", "files/big.csv", **{"Content-Length": "10001"})
    assert status == 400 and "too large" in text
    assert app.send("PUT", "files/endless.csv", **{"Transfer-Encoding": "chunked"})[0] == 400
    assert app.send("POST", "due", **{"Content-Length": "5000"})[0] == 400
    assert os.listdir(app.folder) == ["fits.csv"]


def test_an_upload_that_breaks_off_leaves_nothing(app):
    with app.connect() as line:
        line.request("PUT", f"{app.url.path}files/a.csv", b"400\n", {"Content-Length": "100"})
        app.until(lambda: os.listdir(app.folder))
        assert not app.rows()
        line.sock.shutdown(socket.SHUT_RDWR)
    app.until(lambda: not os.listdir(app.folder))


def test_an_upload_to_a_full_disk_says_so_and_leaves_nothing(app, monkeypatch):
    class Full(io.FileIO):
        def write(self, data):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "open", lambda path, mode: Full(path, mode))
    assert "disk is full" in app.send("PUT", "files/a.csv", b"400\n")[1]
    app.until(lambda: not os.listdir(app.folder))


def fetch(address):
    with build_opener(ProxyHandler({})).open(address) as reply:
        return reply.read().decode()


def test_the_command_prints_its_address_and_serves_until_it_is_ended(tmp_path):
    options = ["--no-browser", "--port", tmp_path / "no-port", "--folder", tmp_path]
    command = [sys.executable, "-m", "fetalbeat", "app", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
        try:
            address = run.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:") and "call your midwife" in fetch(address)
        finally:
            run.terminate()
    assert run.returncode == 0


def test_the_demo_says_that_it_is_one_and_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setattr(rehearsal, "WORN_S", 30)
    monkeypatch.setattr(rehearsal, "EARLIER_WEEKS", 1)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with running_app(demo=True) as address:
        assert "are simulated" in fetch(address)
        assert "not from a real monitor" in fetch(f"{address}recordings")
    assert not list(tmp_path.iterdir())


def test_a_demo_takes_no_port(cli, tmp_path):
    result = cli("app", "--demo", "--no-browser", "--port", tmp_path / "no-port", check=False)
    assert result.returncode and "leave out" in result.stderr
