import pytest

from fetalbeat.board.link.client import connect
from fetalbeat.board.link.logs import download, erase
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.log import read_log

LINE_RATE = 11520


def states():
    with connect() as board:
        return {log.number: log.downloaded for log in board.logs(times=False)}


def test_a_download_fills_85_percent_of_the_line_while_recording_goes_on(bench, tmp_path):
    data = bench.store(1, 400_000)
    bench.power_on()
    began = bench.elapsed_ms
    assert download(tmp_path)[0].read_bytes() == data
    assert 0.85 < len(data) / LINE_RATE / ((bench.elapsed_ms - began) / 1000) < 1
    assert bench.monitor.recorder.lost == 0


@pytest.mark.parametrize("buffered", [1792, 1 << 20])
@pytest.mark.parametrize("errors", [1e-4, 1e-3, 3e-3])
def test_a_lossy_line_gives_the_same_bytes(bench, tmp_path, errors, buffered):
    data = bench.store(1, 40_000)
    bench.power_on()
    bench.errors, bench.uart.room = errors, buffered
    assert download(tmp_path)[0].read_bytes() == data


def test_a_hopeless_line_fails_clearly_and_marks_nothing_as_downloaded(bench, tmp_path):
    bench.store(1, 40_000)
    bench.power_on()
    with pytest.raises(FetalbeatError, match=r"stopped answering.*resumes"):
        download(tmp_path, progress=lambda share: setattr(bench, "errors", 0.3))
    bench.errors = 0
    assert not list(tmp_path.glob("*.fbl")) and not states()[1]


def test_an_unplugged_download_resumes_where_it_ended(bench, tmp_path):
    data = bench.store(1, 100_000)
    bench.power_on()
    bench.unplug_at = 60_000
    with pytest.raises(FetalbeatError, match=r"lost the connection.*resumes"):
        download(tmp_path)
    assert not list(tmp_path.glob("*.fbl"))
    bench.unplug_at, bench.carried = float("inf"), 0
    assert download(tmp_path)[0].read_bytes() == data
    assert bench.carried < 50_000 and not list(tmp_path.glob("*.part"))


def test_the_remains_of_another_download_are_not_trusted(bench, tmp_path):
    data = bench.store(1, 5000)
    (tmp_path / "virtual-00001.fbl.part").write_bytes(data[:2000] + b"other")
    bench.power_on()
    assert download(tmp_path)[0].read_bytes() == data


def test_another_log_of_the_same_name_is_never_replaced(bench, tmp_path):
    data = bench.store(1, 5000)
    (tmp_path / "virtual-00001.fbl").write_bytes(b"last week's log")
    bench.power_on()
    assert download(tmp_path)[0].read_bytes() == data
    assert (tmp_path / "virtual-00001.fbl").read_bytes() == b"last week's log"


def test_only_what_is_new_comes_again_and_the_running_log_grows(bench, tmp_path):
    bench.store(1, 50_000)
    bench.power_on(seconds=30)
    _, running = download(tmp_path)
    assert read_log(running).duration_s >= 17
    bench.wait(30)
    bench.carried = 0
    assert download(tmp_path) == [running] and bench.carried < 3000
    assert read_log(running).duration_s >= 47
    assert states() == {1: True, 2: False}


def test_logs_are_listed_however_many_with_their_start_and_length(bench):
    for number in range(1, 21):
        bench.store(number, 100)
    bench.power_on(seconds=20)
    with connect() as board:
        status = board.status()
        *old, running = board.logs()
    assert [(log.number, log.duration_s) for log in old] == [(n, None) for n in range(1, 21)]
    assert running.recording and running.duration_s == pytest.approx(8, abs=2)
    assert (status.clock - running.start).total_seconds() == pytest.approx(20, abs=2)


def test_erase_refuses_what_was_not_downloaded_unless_forced(bench, tmp_path):
    bench.store(1, 100)
    bench.store(3, 100)
    bench.power_on()
    download(tmp_path)
    bench.store(2, 100)
    for numbers, words in ((None, "log 2 has not been"), ([9], "no log 9"), ([4], "being rec")):
        with pytest.raises(FetalbeatError, match=words):
            erase(numbers)
    assert list(states()) == [1, 2, 3, 4]
    assert erase([1]) == [1]
    assert erase(force=True) == [2, 3]
    assert list(states()) == [4]


def test_a_file_in_the_folder_s_place_is_refused(bench, tmp_path):
    (tmp_path / "file").touch()
    bench.power_on()
    with pytest.raises(FetalbeatError, match="not a folder"):
        download(tmp_path / "file")


def test_bytes_that_differ_from_the_boards_digest_are_neither_kept_nor_marked(bench, tmp_path):
    data = bench.store(1, 50_000)
    bench.power_on()

    def change_what_has_arrived(share):
        with open(tmp_path / "virtual-00001.fbl.part", "r+b") as part:
            part.write(bytes([data[0] ^ 1]))

    with pytest.raises(FetalbeatError, match="did not arrive as it is stored"):
        download(tmp_path, progress=change_what_has_arrived)
    assert not list(tmp_path.glob("*.fbl*")) and not states()[1]


@pytest.mark.parametrize(("errors", "least_share"), [(0, 0.5), (1e-4, 0.2)])
def test_a_download_works_with_300_ms_of_delay_each_way(bench, tmp_path, errors, least_share):
    data = bench.store(1, 200_000)
    bench.power_on()
    bench.delay_ms, bench.errors, began = 300, errors, bench.elapsed_ms
    assert download(tmp_path)[0].read_bytes() == data
    assert len(data) / LINE_RATE / ((bench.elapsed_ms - began) / 1000) > least_share
    assert bench.carried < 1.15 * len(data)


@pytest.mark.parametrize("seconds", [20, 21, 22, 23, 24])
def test_a_board_that_sleeps_on_a_low_battery_is_reached_at_any_moment(bench, tmp_path, seconds):
    bench.battery_low = lambda: True
    bench.power_on(seconds=seconds)
    (path,) = download(tmp_path)
    assert read_log(path).start
