import pytest

from fetalbeat.board.emulators.rp2040.pico import firmware_images, flash_contents

CURE = "put it in the cache folder or name it in FETALBEAT_UF2 (see docs/reference/hardware.md)"


@pytest.fixture(scope="session", autouse=True)
def any_firmware():
    if not firmware_images():
        pytest.skip(f"needs MicroPython's RPI_PICO firmware: {CURE}")


@pytest.fixture(params=["stock", "ulab"])
def image(request):
    for candidate in firmware_images():
        if (b"ulab\0" in flash_contents(candidate)) == (request.param == "ulab"):
            return candidate
    pytest.skip(f"needs {request.param} firmware: {CURE}")
