import json

import pytest

from fetalbeat.board.deploy.chips import (
    CHIPS,
    ESP32,
    ESP32_C3,
    ESP32_S3,
    PICO,
    PICO_W,
    RP2040,
    identify,
)
from fetalbeat.board.deploy.config import complete_config, read_config
from fetalbeat.board.deploy.install import warnings_for
from fetalbeat.errors import FetalbeatError


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.name)
@pytest.mark.parametrize(
    "front_end", ["ads1292", "ADS1294", "ADS1298R", "ADS1299-4", "ads1299-6", "adc"]
)
def test_defaults_are_sound_and_survive_the_trip_to_the_board(chip, front_end):
    config = complete_config({"front_end": front_end}, chip)

    assert config["leads"] == {"ads1292": 2, "adc": 1}.get(front_end, 4)
    assert complete_config(json.loads(json.dumps(config)), chip) == config


def test_the_ads1292r_takes_its_breakouts_ecg_channel_first():
    assert complete_config({"front_end": "ADS1292R"}, PICO)["channels"] == [2]
    assert complete_config({"front_end": "ads1292r", "leads": 2}, PICO)["channels"] == [2, 1]


def test_only_a_pico_or_pico_w_measures_a_battery_unless_told():
    for chip in CHIPS:
        assert complete_config({}, chip)["pins"]["battery"] == (
            29 if "Pico" in chip.name else False
        )
    assert complete_config({}, PICO_W)["pins"]["battery_enable"] == 25
    assert complete_config({"pins": {"battery": 28}}, RP2040)["pins"]["battery"] == 28


@pytest.mark.parametrize("given", [{}, {"front_end": "adc", "leads": 3}])
def test_the_esp32_c3s_boot_straps_are_left_alone(given):
    pins = complete_config(given, ESP32_C3)["pins"]
    assert not {2, 8, 9} & {*pins.pop("adc", []), *pins.values()}


@pytest.mark.parametrize(
    ("given", "about"),
    [
        ({}, None),
        ({"clock_mhz": 48}, "RP2040-E16"),
        ({"front_end": "ads1299"}, "srb1"),
        ({"front_end": "ads1299", "reference": "inputs"}, None),
        ({"front_end": "ads1299", "reference": "SRB1"}, None),
    ],
)
def test_deploy_warns_of_settings_that_may_not_work(given, about):
    warnings = warnings_for(given, complete_config(given, PICO))

    assert [about in warning for warning in warnings] == ([True] if about else [])


def test_the_adc_pins_give_the_number_of_leads():
    assert complete_config({"front_end": "adc", "pins": {"adc": [26, 28]}}, PICO)["leads"] == 2


@pytest.mark.parametrize(
    ("chip", "given", "message"),
    [
        (PICO, {"frontend": "adc"}, "did you mean front_end"),
        (PICO, {"front_end": "ads1293"}, "unknown front_end"),
        (PICO, {"channels": [5]}, "from 1 to 4"),
        (PICO, {"front_end": "ads1296", "channels": [7]}, "from 1 to 6"),
        (PICO, {"front_end": "ads1298", "channels": [1, 2, 3, 4, 5]}, "list 1 to 4"),
        (PICO, {"channels": 2}, "list 1 to 4"),
        (PICO, {"channels": [2, 2]}, "only once"),
        (PICO, {"channels": [2], "leads": 2}, "drop leads"),
        (PICO, {"front_end": "adc", "channels": [1]}, "list pins.adc"),
        (PICO, {"reference": "srb1"}, "for the ads1294 'srb1': choose from inputs, wct"),
        (PICO, {"front_end": "ads1299", "reference": "wct"}, "choose from inputs, srb1"),
        (PICO, {"front_end": "ads1292", "reference": True}, "choose from inputs$"),
        (PICO, {"reference": "wct", "channels": [1, 3]}, "add 2 to channels"),
        (PICO, {"front_end": "adc", "reference": "inputs"}, "is for an ADS129x"),
        (PICO, {"clock_mhz": 20}, "choose from"),
        (ESP32, {"clock_mhz": 48}, "is for an RP2040"),
        (PICO, {"method": 3}, "unknown method"),
        (PICO, {"front_end": "ads1292", "leads": 3}, "from 1 to 2"),
        (PICO, {"leads": True}, "whole number"),
        (PICO, {"leads": "4"}, "whole number"),
        (PICO, {"battery_low_mv": 3.3}, "whole number"),
        (PICO, {"battery_divider": float("nan")}, "a number from 1"),
        (PICO, {"pins": 3}, "must be a table"),
        (PICO, {"pins": {"miso": 4}}, "unknown pin"),
        (PICO, {"pins": {"led": 18}}, "pins.sclk and pins.led are both 18"),
        (PICO, {"pins": {"cs": False}}, "pins.cs cannot be False"),
        (PICO, {"pins": {"cs": "GP5"}}, "GPIO numbers"),
        (PICO, {"pins": {"uart_tx": 4}}, "not of one UART"),
        (PICO, {"pins": {"battery": 5}}, "26, 27, 28, 29"),
        (PICO, {"front_end": "adc", "leads": 4}, "a pin for each of the 4"),
        (PICO, {"front_end": "adc", "pins": {"adc": 26}}, "must list"),
        (PICO, {"front_end": "adc", "pins": {"adc": [27, 26]}}, "rising order"),
        (PICO_W, {"pins": {"led": 25}}, "cannot be 25"),
        (ESP32, {"pins": {"cs": 34}}, "cannot be 34"),
        (ESP32, {"pins": {"sclk": 6}}, "cannot be 6"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_with_its_cure(chip, given, message):
    with pytest.raises(FetalbeatError, match=message):
        complete_config(given, chip)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_config_is_read_as_editors_save_it(tmp_path, encoding):
    path = tmp_path / "board.toml"
    path.write_bytes("leads = 2  # µV\r\n[pins]\r\nled = false\r\n".encode(encoding))

    assert read_config(path) == {"leads": 2, "pins": {"led": False}}


def test_a_missing_or_malformed_config_is_explained(tmp_path):
    path = tmp_path / "board.toml"
    with pytest.raises(FetalbeatError, match="cannot read"):
        read_config(path)
    path.write_text("front_end = adc")
    with pytest.raises(FetalbeatError, match=r"not TOML .*line 1"):
        read_config(path)


@pytest.mark.parametrize(
    ("description", "chip"),
    [
        ("Raspberry Pi Pico with RP2040", PICO),
        ("Waveshare RP2040-Zero with RP2040", RP2040),
        ("Pimoroni Pico LiPo 4MB with RP2040", RP2040),
        ("Raspberry Pi Pico W with RP2040", PICO_W),
        ("Generic ESP32 module with SPIRAM with ESP32", ESP32),
        ("TinyPICO with ESP32-PICO-D4", ESP32),
        ("Generic ESP32S3 module with ESP32S3", ESP32_S3),
        ("TinyS3 with ESP32-S3-FN8", ESP32_S3),
        ("ESP32C3 module with ESP32C3", ESP32_C3),
    ],
)
def test_a_board_is_known_by_its_description(description, chip):
    assert identify(description) is chip


@pytest.mark.parametrize("description", ["Pico2 with RP2350", "ESP32 module with ESP32-S2"])
def test_another_chip_is_refused(description):
    with pytest.raises(FetalbeatError, match="not supported"):
        identify(description)
