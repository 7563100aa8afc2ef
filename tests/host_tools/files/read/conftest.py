import logging

import numpy as np
import pytest

from fetalbeat.files.read import read_recording
from fetalbeat.simulator import simulate
from fetalbeat_core.units import COUNTS_PER_UV, INVALID


def microvolts(recording):
    counts = np.concatenate(list(recording.blocks()))
    assert counts.shape == (recording.frames, len(recording.leads))
    return np.where(counts == INVALID, np.nan, counts / COUNTS_PER_UV)


@pytest.fixture(scope="session")
def ecg():
    """Ten seconds of four leads at 500 Hz, in uV."""
    samples = microvolts(simulate(duration_s=10).recording)
    samples.flags.writeable = False
    return samples


@pytest.fixture(scope="session")
def read():
    """A recording's samples in uV, NaN where invalid."""
    return lambda path, **options: microvolts(read_recording(path, **options))


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture(autouse=True)
def notices(caplog):
    caplog.set_level(logging.INFO, "fetalbeat")
