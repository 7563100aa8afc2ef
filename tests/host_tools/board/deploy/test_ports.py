import os

import pytest

from fetalbeat.board.deploy.install import deploy_firmware
from fetalbeat.board.link.ports import open_port
from fetalbeat.errors import FetalbeatError


@pytest.fixture
def silent_port():
    if not hasattr(os, "openpty"):
        pytest.skip("needs a pty")
    inner, outer = os.openpty()
    with open(inner, "rb"), open(outer, "rb"):
        yield os.ttyname(outer)


def test_a_missing_port_is_explained(cli, tmp_path):
    result = cli("deploy", "--port", tmp_path / "ttyACM0", check=False)

    assert result.returncode == 1
    assert "there is no port" in result.stderr


def test_a_busy_port_is_explained(silent_port):
    with open_port(silent_port), pytest.raises(FetalbeatError, match="is busy: close"):
        deploy_firmware(port=silent_port)


def test_a_port_without_micropython_is_explained(silent_port):
    with pytest.raises(FetalbeatError, match="no MicroPython prompt"):
        deploy_firmware(port=silent_port, patience_s=0.2)
