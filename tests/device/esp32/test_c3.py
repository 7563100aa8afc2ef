"""Real MicroPython on the emulated ESP32-C3, with an ADS1299."""

import struct

import pytest

import fetalbeat
from fetalbeat.board.deploy.chips import ESP32_C3
from fetalbeat.board.deploy.install import memory_fault
from fetalbeat.board.deploy.repl import raw_repl
from fetalbeat_core import link
from tests.device.esp32.ads129x import Ads129x
from tests.device.esp32.c3 import images
from tests.device.esp32.c3.board import C3, PATIENCE_S


@pytest.fixture(scope="module")
def rom():
    try:
        images.find_firmware()
        return images.find_rom()
    except fetalbeat.FetalbeatError as error:
        pytest.skip(str(error))


def test_a_c3_takes_the_firmware_records_a_pregnancy_and_passes_its_self_test(rom, tmp_path):
    """One story, so that no second worker has to boot and deploy too."""
    (tmp_path / "board.toml").write_text('front_end = "ads1299"\nreference = "srb1"')
    pregnancy = fetalbeat.simulate(duration_s=20)
    board = C3(Ads129x("ads1299"))
    with board.serving() as port:
        done = fetalbeat.deploy_firmware(
            port=port, config=tmp_path / "board.toml", patience_s=PATIENCE_S
        )
    assert done.fault == ""

    board.record(pregnancy.recording, save_s=15)
    number = board.ask(link.STATUS)["log"]
    with board.serving() as port:
        result = fetalbeat.selftest(port=port, patience_s=PATIENCE_S)
    board.advance(2)
    status = board.ask(link.STATUS)
    with board.serving() as port:
        logs = fetalbeat.download(tmp_path, port=port, patience_s=PATIENCE_S)
        with raw_repl(port, PATIENCE_S) as repl:
            repl.exec("taken = [bytearray(1024) for _ in range(60)]")
            starved = memory_fault(repl, ESP32_C3)

    log = fetalbeat.read_beats(logs[number - 1])
    assert fetalbeat.score(log, pregnancy.truth).overall().f1 >= 98
    single_gaps = [mark for mark in log.marks if mark.kind == "gap" and not mark.text]
    assert max(gap.duration_s for gap in single_gaps) > 0.06  # the save stalled it
    assert [check for check in result.checks if not check.passed] == []
    assert (status["fault"], status.get("log")) == ("", number + 1)
    assert "KiB of heap" in starved and "ESP32-S3" in starved


def elf_file(sections, symbols):
    """`sections` maps addresses to their bytes."""
    names = b"\0" + b"\0".join(map(str.encode, symbols)) + b"\0"
    table = b"".join(
        struct.pack("<3I2BH", names.index(name.encode() + b"\0"), value, 0, 0, 0, 0)
        for name, value in symbols.items()
    )
    parts = [(3, 0, names), (2, 0, table), *((1, *section) for section in sections.items())]
    body, headers = b"", bytes(40)
    for kind, address, data in parts:
        headers += struct.pack("<10I", 0, kind, 0, address, 52 + len(body), len(data), 1, 0, 1, 16)
        body += data
    fields = (2, 243, 1, 0, 0, 52 + len(body), 0, 52, 0, 0, 40, len(parts) + 1, 1)
    return struct.pack("<16s2H5I6H", b"\x7fELF\1\1\1", *fields) + body + headers


def test_the_rom_is_read_from_an_elf_file_that_has_its_variables_only_in_ram(rom, tmp_path):
    start, originals, constants = images.ROM_START, 0x59590, 0x59C00
    sections = {start: rom[:originals], 0x3FF19C00: rom[constants:]}
    for entry in (0x591F4, *range(0x59200, 0x59400, 16)):
        first, end, original = struct.unpack_from("<3I", rom, entry)
        if end > first:
            sections[first] = rom[original - start :][: end - first]
    table = {"_data_start_btdm_rom": 0x591FC, "_data_end_btdm_rom": 0x59200, "_data_end": 0x59400}
    symbols = {name: start + offset for name, offset in table.items()}
    (tmp_path / "rom.elf").write_bytes(elf_file(sections, symbols))

    assert images.rom_from_elf(tmp_path / "rom.elf") == rom
