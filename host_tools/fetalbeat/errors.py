"""The one error that users see."""

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

CURES = {
    errno.ENOENT: "check the name",
    errno.ENAMETOOLONG: "choose a shorter name",
    errno.EACCES: "check the permissions, and close any program that has the file open",
    errno.ENOSPC: "free some space, also where temporary files go",
    errno.ENOMEM: "close other programs to free memory, or split the input",
}


class FetalbeatError(Exception):
    """Bad input or a failed step. The message is one line that names the cause and the cure."""


@contextmanager
def blaming(message: str) -> Iterator[None]:
    """Libraries raise whatever a damaged file runs them into, and warn of what users cannot mend.

    Give `message` for that, but not for a lack of memory or a fault of the system.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (FetalbeatError, MemoryError, ImportError):
        raise
    except Exception as error:
        if getattr(error, "filename", None):
            raise
        raise FetalbeatError(message) from error


def cure_for(error: OSError) -> str:
    return CURES.get(error.errno or 0, "check the name, the permissions and the drive")
