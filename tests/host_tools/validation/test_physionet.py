import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.write import write_beats
from fetalbeat.files.write.edf import write_recording
from fetalbeat.simulator import simulate
from fetalbeat.validation.physionet import fetch_database

ADFECGDB = "/adfecgdb/1.0.0"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        content = self.server.files.get(self.path)
        if content is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[:1] if self.path == self.server.cut else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def use_port(monkeypatch, tmp_path):
    monkeypatch.setenv("FETALBEAT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return lambda port: monkeypatch.setenv("FETALBEAT_PHYSIONET", f"http://127.0.0.1:{port}")


@pytest.fixture
def server(use_port):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.cut = [], None
        server.files = {
            f"{ADFECGDB}/RECORDS": b"r01.edf\n",
            f"{ADFECGDB}/r01.edf": b"signal",
            f"{ADFECGDB}/r01.edf.qrs": b"beats",
        }
        use_port(server.server_port)
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def test_a_database_is_downloaded_once(server):
    assert (fetch_database("adfecgdb") / "r01.edf").read_bytes() == b"signal"
    server.asked.clear()
    fetch_database("adfecgdb")
    assert not server.asked


def test_set_a_has_three_files_for_each_of_75_records(server):
    for number in range(1, 76):
        for ending in ("dat", "hea", "fqrs"):
            server.files[f"/challenge-2013/1.0.0/set-a/a{number:02}.{ending}"] = b"x"
    assert len(list(fetch_database("challenge-2013").iterdir())) == 225


def test_a_record_list_may_leave_the_extension_out(server):
    server.files = {
        "/nifecgdb/1.0.0/RECORDS": b"ecgca102\r\n",
        "/nifecgdb/1.0.0/ecgca102.edf": b"signal",
        "/nifecgdb/1.0.0/ecgca102.edf.qrs": b"beats",
    }
    assert (fetch_database("nifecgdb") / "ecgca102.edf.qrs").read_bytes() == b"beats"


def test_a_cut_download_keeps_no_half_file_and_goes_on_later(server, tmp_path):
    server.cut = f"{ADFECGDB}/r01.edf.qrs"
    with pytest.raises(FetalbeatError, match="broke off"):
        fetch_database("adfecgdb")
    assert not list(tmp_path.rglob("*.qrs"))
    server.cut, server.asked = None, []
    fetch_database("adfecgdb")
    assert server.asked == [f"{ADFECGDB}/r01.edf.qrs"]


def test_a_missing_file_is_named(server):
    del server.files[f"{ADFECGDB}/r01.edf"]
    with pytest.raises(FetalbeatError, match=r"r01\.edf answered 404"):
        fetch_database("adfecgdb")


@pytest.mark.parametrize("listing", [b"<html>Sign in</html>", b"../r01.edf", b""])
def test_a_page_that_is_no_record_list_is_refused_and_not_kept(server, tmp_path, listing):
    server.files[f"{ADFECGDB}/RECORDS"] = listing
    with pytest.raises(FetalbeatError, match="no list of records"):
        fetch_database("adfecgdb")
    assert not (tmp_path / "cache").exists()


def test_no_network_is_said_clearly(use_port):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        use_port(closed.getsockname()[1])
        with pytest.raises(FetalbeatError, match=r"cannot reach .* check the network"):
            fetch_database("adfecgdb")


def test_validate_takes_a_database_by_name(server, cli, tmp_path):
    simulation = simulate(duration_s=15, seed=1)
    write_recording(simulation.recording, tmp_path / "r01.edf", annotations=())
    write_beats(simulation.truth, tmp_path / "r01.edf.qrs")
    for name in ("r01.edf", "r01.edf.qrs"):
        server.files[f"{ADFECGDB}/{name}"] = (tmp_path / name).read_bytes()
    output = cli("validate", "adfecgdb", "--method", "ibrahimy", cwd=tmp_path).stdout
    assert ["r01", str(len(simulation.truth.fetal))] in [
        line.split()[:2] for line in output.splitlines()
    ]
