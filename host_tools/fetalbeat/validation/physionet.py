"""PhysioNet's fetal ECG databases, fetched once into the cache."""

import http.client
import logging
import os
import re
import urllib.error
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import atomic_output, cache_folder
from fetalbeat.model import Progress, no_progress

logger = logging.getLogger(__name__)

SERVER = "https://physionet.org/files"
TIMEOUT_S = 30
LARGEST_FILE = 200 << 20


@dataclass(frozen=True)
class Database:
    """A record has a file for each of `endings`. Without `records`, the server's list holds."""

    folder: str
    endings: tuple[str, ...]
    records: tuple[str, ...] = ()


DATABASES = {
    "adfecgdb": Database("adfecgdb/1.0.0", (".edf", ".edf.qrs")),
    "cinc2013": Database(
        "challenge-2013/1.0.0/set-a",
        (".dat", ".fqrs", ".hea"),
        tuple(f"a{n:02}" for n in range(1, 76)),
    ),
    "nifecgdb": Database("nifecgdb/1.0.0", (".edf", ".edf.qrs")),
}
ALIASES = {"challenge-2013": "cinc2013", "set-a": "cinc2013"}


def is_database(name: str) -> bool:
    return ALIASES.get(name, name) in DATABASES


def fetch_database(name: str, *, progress: Progress = no_progress) -> Path:
    """The folder that holds the database. A download that was cut short goes on where it stopped.

    FETALBEAT_PHYSIONET names a mirror to use instead of https://physionet.org/files.
    """
    if not is_database(name):
        raise FetalbeatError(f"{name} is no known database: choose from {', '.join(DATABASES)}")
    name = ALIASES.get(name, name)
    database = DATABASES[name]
    folder = cache_folder() / "physionet" / name
    address = f"{(os.environ.get('FETALBEAT_PHYSIONET') or SERVER).rstrip('/')}/{database.folder}"

    records = database.records or _listed_records(address, folder / "RECORDS")
    wanted = [folder / (record + ending) for record in records for ending in database.endings]
    missing = [path for path in wanted if not path.exists()]
    if missing:
        logger.info("downloading %d files of %s to %s", len(missing), name, folder)
    for done, path in enumerate(missing, 1):
        _save(_get(f"{address}/{path.name}"), path)
        progress(done / len(missing))
    return folder


def _listed_records(address: str, kept: Path) -> list[str]:
    listing = kept.read_bytes() if kept.exists() else _get(f"{address}/RECORDS")
    records = [line.removesuffix(".edf") for line in listing.decode("latin-1").split()]
    if not records or not all(re.fullmatch(r"\w+", record, re.ASCII) for record in records):
        raise FetalbeatError(f"{address}/RECORDS is no list of records: check the server's address")
    if not kept.exists():
        _save(listing, kept)
    return records


def _save(content: bytes, path: Path) -> None:
    with atomic_output(path) as scratch:
        scratch.write_bytes(content)


def _get(url: str) -> bytes:
    try:
        with urllib.request.urlopen(url, timeout=TIMEOUT_S) as response:
            content: bytes = response.read(LARGEST_FILE + 1)
            if len(content) > LARGEST_FILE:
                raise FetalbeatError(f"{url} is too large for a record: check the server's address")
            if getattr(response, "length", 0):
                raise http.client.IncompleteRead(content)
            return content
    except urllib.error.HTTPError as error:
        error.close()
        raise FetalbeatError(
            f"{url} answered {error.code} {error.reason}: try later, or give a folder of records"
        ) from error
    except http.client.HTTPException as error:
        raise FetalbeatError(f"{url} broke off: run the command again to go on") from error
    except (OSError, ValueError) as error:
        raise FetalbeatError(
            f"cannot reach {url} ({getattr(error, 'reason', error)}): check the network "
            "connection, or copy the database here by other means and give its folder"
        ) from error
