import pytest

from fetalbeat.board.deploy.build import compile_sources, firmware_files, link_firmware
from fetalbeat.board.deploy.chips import ESP32, ESP32_C3, ESP32_S3, PICO
from fetalbeat.board.deploy.config import complete_config
from fetalbeat.errors import FetalbeatError
from fetalbeat_core.methods import METHODS


@pytest.mark.parametrize(
    ("chip", "architecture"), [(PICO, 4), (ESP32, 10), (ESP32_S3, 10), (ESP32_C3, 11)]
)
@pytest.mark.parametrize("front_end", ["ads1294", "adc"])
def test_the_firmware_cross_compiles_with_machine_code(chip, architecture, front_end):
    files = firmware_files(chip, complete_config({"front_end": front_end}, chip))

    assert files["fetalbeat_device.mpy"][:3] == b"M\x06" + bytes([architecture << 2 | 3])


@pytest.mark.parametrize("method", METHODS)
def test_a_board_gets_only_its_own_port_front_end_and_method(method):
    linked = link_firmware(ESP32_C3, "adc", method)
    modules = set(linked.origins.values())

    assert compile_sources({"startup.py": linked.text}, ESP32_C3.architecture)
    assert linked.origins[METHODS[method][1]] == METHODS[method][0]
    assert ("fetalbeat_core.detector.chain" in modules) == (method == "fetalbeat")
    assert {"fetalbeat_device.boards.esp32.timing", "fetalbeat_device.frontends.adc"} <= modules
    assert not [name for name in modules if "rp2040" in name or "virtual" in name or "ads" in name]


def test_a_module_that_does_not_compile_is_named():
    with pytest.raises(FetalbeatError, match=r"cannot compile bad\.py .*line 1"):
        compile_sources({"bad.py": "def f(a, /): pass"}, "armv6m")
