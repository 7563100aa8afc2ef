"""Where files go, and how they are written without loss."""

import os
import re
import shutil
import stat
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from fetalbeat.errors import FetalbeatError, cure_for
from fetalbeat_core.log import SIGNATURE
from fetalbeat_core.log.reader import Log

PathLike = str | os.PathLike[str]

JUDGED_BYTES = 1 << 20
REPLACEABLE = (  # patterns for the start of a file: our own outputs, and what holds no data
    rb"(0 {7}|\xffBIOSEMI).{80,150} fetalbeat ",
    rb"time_s,source,rr_ms,quality\n(\d+\.\d{4},(fetal|maternal),(\d+\.\d)?,\d+\n)*+\Z",
    rb"time_s,fhr_bpm,mhr_bpm(,uc|,ehg_uv)?\n(\d+\.\d\d(,(\d+\.\d\d)?){2}(,[^\n]*)?\n)*+\Z",
    rb"(\d+\.\d\n)*+\Z",  # RR intervals
    rb"..\x18\xfc## time resolution: 2000(..)*?.[\xf0-\xf3]|\0\0\Z",  # WFDB beats with a quality
    rb'method,heart,record,|\{\s*"tolerance_ms"',
    rb'file,error,|\[\s*\{\s*"file"',  # a study's table
    rb"(?i)\s*<(!doctype html|html)|%PDF|\x89PNG",
    rb"[^\d\0]*\Z",
)


def cache_folder() -> Path:
    """Firmware images, emulator packages and databases live here; FETALBEAT_CACHE moves it."""
    return Path(os.environ.get("FETALBEAT_CACHE") or platformdirs.user_cache_dir("fetalbeat"))


def refuse_overwrite(output: PathLike, inputs: Iterable[PathLike]) -> None:
    """Raise if `output` is one of the inputs under any name."""
    for source in inputs:
        if os.path.exists(output) and os.path.exists(source) and os.path.samefile(output, source):
            raise FetalbeatError(f"{output} is an input: choose another output name")


def check_destination(
    output: PathLike, inputs: Iterable[PathLike] = (), *, force: bool = False
) -> None:
    """Refuse an output that must not or cannot be written. Commands call it before long work."""
    refuse_overwrite(output, inputs)
    _check_place(output)
    if not force and os.path.isfile(output) and not _is_replaceable(output):
        raise FetalbeatError(
            f"{output} may be a recording or annotations, and is no earlier output of fetalbeat: "
            "choose another name, or replace it with --force"
        )


def make_folder(folder: PathLike) -> None:
    """Make sure of a folder that can be written."""
    _check_folder(Path(folder))
    with _writing(folder):
        Path(folder).mkdir(parents=True, exist_ok=True)


@contextmanager
def atomic_output(output: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same extension, which replaces `output` on success alone.

    An earlier file keeps its permissions, its owner and every link to it.
    """
    _check_place(output)
    target = Path(os.path.realpath(output))
    with _writing(output):
        earlier = os.stat(output) if os.path.exists(output) else None
        is_device = bool(earlier and not stat.S_ISREG(earlier.st_mode))
        folder = Path(tempfile.gettempdir()) if is_device else target.parent
        folder.mkdir(parents=True, exist_ok=True)
        scratch = folder / f".{uuid.uuid4().hex}{Path(output).suffix}"
        scratch.touch(0o600 if earlier else 0o666)
    try:
        yield scratch
        with _writing(output):
            if earlier and (is_device or earlier.st_nlink > 1):  # a new file would part from these
                with scratch.open("rb") as content, open(output, "wb") as file:
                    shutil.copyfileobj(content, file)
                return
            if earlier:
                with suppress(OSError, AttributeError):  # not permitted, or Windows
                    os.chown(scratch, earlier.st_uid, earlier.st_gid)
                scratch.chmod(stat.S_IMODE(earlier.st_mode))
            scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(output: PathLike, text: str) -> None:
    with atomic_output(output) as scratch:
        scratch.write_bytes(text.encode("utf-8", "replace"))


def _is_replaceable(path: PathLike) -> bool:
    with _writing(path), open(path, "rb") as file:
        head = file.read(JUDGED_BYTES) + file.readline(JUDGED_BYTES)
    if head.startswith(SIGNATURE):  # a log from a real board is a recording
        facts = Log(head[:4096]).facts
        return bool(facts) and facts.get("board", "virtual") == "virtual"
    return any(re.match(pattern, head, re.S) for pattern in REPLACEABLE)


def _check_place(output: PathLike) -> None:
    if os.path.isdir(output):
        raise FetalbeatError(f"{output} is a folder: give the output a file name")
    if os.path.isfile(output) or not os.path.exists(output):
        _check_folder(Path(os.path.realpath(output) if os.path.islink(output) else output).parent)


def _check_folder(folder: Path) -> None:
    """A folder that is still to be made is judged by the nearest that exists."""
    nearest = next(filter(os.path.exists, (folder, *folder.parents)), folder)
    if not os.path.isdir(nearest):
        raise FetalbeatError(f"{nearest} is not a folder: choose another place")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise FetalbeatError(f"no permission to write in {nearest}: choose another place")


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot write {path} ({error.strerror})"
        raise FetalbeatError(f"{cause}: {cure_for(error)}") from error
