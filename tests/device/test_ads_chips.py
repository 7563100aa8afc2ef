"""What the registers mean for the body, by the bit fields that published drivers name."""

import pytest

from fetalbeat.board.deploy.config import CONVERTERS
from fetalbeat_device.frontends.ads_chips import family_of


@pytest.mark.parametrize(
    ("name", "loff", "drive", "drive_on", "senses", "channel", "electrodes"),
    [
        ("ads1292", 0x03, 0x06, 0x20, (0x06, 0x07), 1, 0b11),
        ("ads1292r", 0x03, 0x06, 0x20, (0x06, 0x07), 2, 0b1100),
        ("ads1298", 0x04, 0x03, 0x0C, range(0x0D, 0x11), 7, 0b1000000),
        ("ads1294", 0x04, 0x03, 0x0C, range(0x0D, 0x11), 1, 0b1),
        ("ads1299", 0x04, 0x03, 0x0C, range(0x0D, 0x11), 1, 0b1),
    ],
)
def test_the_least_current_flows_and_only_through_leads_in_use(
    name, loff, drive, drive_on, senses, channel, electrodes
):
    registers = dict(family_of(name).registers([channel], max(2, channel), "inputs"))

    assert registers[loff] & 0x0C == 0  # 6 nA; other settings go up to 24 uA
    assert registers[drive] & drive_on == drive_on
    assert {registers[sense] & ~(drive_on * (sense == drive)) for sense in senses} == {electrodes}


def test_unused_channels_are_powered_down_and_absent_ones_left_alone():
    registers = dict(family_of("ads1296").registers([2, 5], 6, "inputs"))

    assert [registers.get(0x05 + index) for index in range(8)] == [
        *(0x81, 0x00, 0x81, 0x81, 0x00, 0x81),
        *(None, None),
    ]


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("ads1292", {0x53: 2, 0x73: 2}),
        ("ads1294", {0x90: 4, 0x91: 6, 0x92: 8, 0xD0: 4, 0xD1: 6, 0xD2: 8}),
        ("ads1299", {0x3C: 4, 0x3D: 6, 0x3E: 8}),
    ],
)
def test_a_family_knows_its_own_chips_and_no_others_or_a_dead_line(name, known):
    for code in (0x00, 0xFF, 0x53, 0x73, 0x90, 0x91, 0x92, 0xD0, 0xD1, 0xD2, 0x3C, 0x3D, 0x3E):
        assert family_of(name).channels_by_id(code) == known.get(code, 0)


def test_the_firmware_knows_every_converter_that_deploy_takes():
    ids = {"ads1292": 0x53, "ads1292r": 0x73, "ads1294": 0x90, "ads1296": 0x91, "ads1298": 0x92}
    for name, (channels, _) in CONVERTERS.items():
        assert family_of(name).channels_by_id((ids | {"ads1299": 0x3E})[name]) == channels


@pytest.mark.parametrize(
    ("name", "reference", "drive", "lead_off"),
    [("ads1299", "srb1", 0b1011, 0), ("ads1298", "wct", 0b10, 0b10)],
)
def test_a_shared_reference_is_sensed_only_where_it_is(name, reference, drive, lead_off):
    registers = dict(family_of(name).registers([1, 2, 4], 8, reference))

    assert [registers[sense] for sense in range(0x0D, 0x11)] == [0b1011, drive, 0b1011, lead_off]
    assert family_of(name).lead_off_bits(4, reference) == 0b1000 << 12 | lead_off << 4
