import os
import subprocess
import sys

import pytest
from hypothesis import settings

from benchmarks import data_folder

DATABASES = ("adfecgdb", "cinc2013", "ctu-uhb", "fhrma", "mitdb", "nifeadb", "nifecgdb", "nstdb")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait for a board or a browser."""
    return (os.cpu_count() or 1) + 1


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    folder = data_folder()
    if missing := [name for name in DATABASES if not (folder / name).is_dir()]:
        pytest.skip(f"needs {', '.join(missing)} in FETALBEAT_DATA (docs/reference/validation.md)")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run the command line as a user does."""

    def run(*arguments, check=True, **options):
        command = [sys.executable, "-m", "fetalbeat", *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
        assert "Traceback" not in result.stderr, result.stderr
        assert not check or result.returncode == 0, result.stderr
        return result

    return run
