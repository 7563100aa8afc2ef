"""Bringing a board's files up to date. Nothing outside the firmware's own files is touched."""

import errno
import hashlib
import logging
from collections.abc import Mapping
from pathlib import PurePosixPath

from fetalbeat.board.deploy.build import MAIN, PACKAGES
from fetalbeat.board.deploy.repl import Repl
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Progress

logger = logging.getLogger(__name__)

_CHUNK_BYTES = 1024

_DIGESTS = """
import hashlib, os
def digests(path, found):
    try:
        folder = os.stat(path)[0] & 0x4000
    except OSError:
        return found
    if folder:
        found[path] = None
        for name in os.listdir(path):
            digests(path + "/" + name, found)
    else:
        digest = hashlib.sha256()
        with open(path, "rb") as file:
            while piece := file.read(1024):  # the whole firmware would not fit an ESP32's heap
                digest.update(piece)
        found[path] = digest.digest()
    return found
"""


def update_files(repl: Repl, files: Mapping[str, bytes], progress: Progress) -> int:
    """Make the board hold `files`, and return how many had to be written.

    main.py goes first and comes back last, so that a broken-off update never starts.
    """
    repl.exec(_DIGESTS)
    wanted: dict[str, bytes | None] = {
        str(folder): None for name in files for folder in PurePosixPath(name).parents[:-1]
    }
    wanted |= {name: hashlib.sha256(content).digest() for name, content in files.items()}
    found = _digests(repl, files)
    if found == wanted:
        return 0

    if MAIN in found:
        _put_main_aside(repl)
        del found[MAIN]
    # Old files go before new ones come, since logs may have left no room for both.
    for name in sorted(dict(found.items() - wanted.items()), reverse=True):
        (repl.fs_rmfile if found[name] else repl.fs_rmdir)(name)
    stale = dict(wanted.items() - found.items())
    for done, name in enumerate(sorted(stale, key=lambda name: (name == MAIN, name))):
        progress(done / len(stale))
        _write(repl, name, files.get(name))
    if _digests(repl, files) != wanted:
        repl.fs_rmfile(MAIN)
        raise FetalbeatError("the files did not arrive intact: check the cable and deploy again")
    return sum(name in files for name in stale)


def _digests(repl: Repl, files: Mapping[str, bytes]) -> dict[str, bytes | None]:
    """The digest of each file, and None for each folder."""
    found: dict[str, bytes | None] = {}
    for root in {*PACKAGES, *(name.partition("/")[0] for name in files)}:
        found |= repl.eval(f"digests({root!r}, {{}})")
    return found


def _put_main_aside(repl: Repl) -> None:
    if b"fetalbeat_device" in repl.fs_readfile(MAIN):
        repl.fs_rmfile(MAIN)
        return
    spare = f"{MAIN}.old"
    while repl.fs_exists(spare):
        spare += ".old"
    repl.exec(f"os.rename({MAIN!r}, {spare!r})")
    logger.warning("The board had another program's %s, which is now %s.", MAIN, spare)


def _write(repl: Repl, name: str, content: bytes | None) -> None:
    try:
        if content is None:
            repl.fs_mkdir(name)
        else:
            repl.fs_writefile(name, content, _CHUNK_BYTES)
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        raise FetalbeatError(
            "the board's flash is full: save its logs with `mpremote cp -r :logs .`, "
            "remove some with `mpremote rm`, and deploy again"
        ) from error
