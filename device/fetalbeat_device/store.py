"""The logs in flash: numbered files, each marked by an empty one once a host has verified it."""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

    from fetalbeat_device.interfaces import Board

FLASH_BLOCK = 4096
RESERVE = 4 * FLASH_BLOCK  # littlefs needs room to close a log, and even to erase one
LEAST_PACED_MS = 10_000  # a shorter block is mostly its envelope
MOST_PACED_MS = 240_000


class Store:
    """`current` is the log being written, or 0, and `written` its size.

    `free` is what logs can still take, and `downloaded` the size of those that may make way.
    """

    def __init__(self, board: "Board") -> None:
        self.current = 0
        self.written = 0
        self._paced_bytes = self._paced_ms = 0
        self._board = board
        self._reader: BinaryIO | None = None
        self._reading = 0
        if _size(board.folder) < 0:
            os.mkdir(board.folder)
        self._counter = f"{board.folder}/last_number"
        self._measure()
        self._count_downloaded()

    def numbers(self) -> "list[int]":
        return sorted(filter(None, map(_number, os.listdir(self._board.folder))))

    def size(self, number: int) -> int:
        """Negative if there is no such log."""
        return _size(self._path(number))

    def is_downloaded(self, number: int) -> bool:
        return _size(self._path(number, "downloaded")) >= 0

    def make_room(self) -> bool:
        """Whether there is room to write, if need be after erasing the oldest downloaded logs."""
        if self.free < FLASH_BLOCK:
            for number in self.numbers():
                if self.free < FLASH_BLOCK and self.is_downloaded(number):
                    self.erase(number)
        return self.free >= FLASH_BLOCK

    def create(self, header: bytes) -> None:
        """Begin the next log. It appears with its whole header or not at all.

        No number is used twice, so that a repeated request to erase cannot hit a new log.
        """
        number = max([self._last_number()] + self.numbers()) + 1
        self._keep_number(number)
        self._remove(self._path(number, "downloaded"))  # left over if a log was deleted by hand
        self._write(self._path(0, "new"), "wb", header)
        os.rename(self._path(0, "new"), self._path(number))
        self.current = number
        self.written = len(header)
        self._measure()

    def discard(self) -> None:
        """Take back the log just begun, with its number, which no host has seen."""
        self.erase(self.current)
        self._keep_number(self.current - 1)

    def append(self, data: bytes) -> None:
        self._write(self._path(self.current), "ab", data)
        self.written += len(data)
        if self.written % FLASH_BLOCK < len(data):
            self._measure()

    def note_growth(self, size: int, ms: int) -> None:
        """Say that `size` bytes held this much time. What came minutes ago fades."""
        if self._paced_ms > MOST_PACED_MS:
            self._paced_bytes //= 2
            self._paced_ms //= 2
        self._paced_bytes += size
        self._paced_ms += ms

    def bytes_per_hour(self) -> int:
        """The recent growth, in this log or the one before; 0 until there is enough to tell."""
        if self._paced_ms < LEAST_PACED_MS:
            return 0
        return self._paced_bytes * 3600 // (self._paced_ms // 1000)

    def replace_end(self, number: int, count: int, data: bytes) -> None:
        """Put `data` in place of a closed log's last `count` bytes, wholly or not at all."""
        if (size := self.size(number)) >= count:
            self.close_reader()
            with open(self._path(number), "r+b") as file:
                file.seek(size - count)
                file.write(data)

    def read(self, number: int, offset: int, count: int) -> bytes:
        if self._reader is None or number != self._reading:
            self.close_reader()
            self._reader = open(self._path(number), "rb")  # noqa: SIM115
            self._reading = number
        self._reader.seek(offset)
        return self._reader.read(count)

    def mark_downloaded(self, number: int, size: int) -> None:
        """Only a whole log that no longer grows counts."""
        if number != self.current and size == self.size(number):
            self._write(self._path(number, "downloaded"), "wb", b"")
            self._count_downloaded()

    def erase(self, number: int) -> None:
        if number > self._last_number() and self.size(number) >= 0:  # from before the counter
            self._keep_number(number)
        self._remove(self._path(number, "downloaded"))
        self._remove(self._path(number))
        self._measure()
        self._count_downloaded()

    def close_reader(self) -> None:
        """Comes before any change, since littlefs may reuse the blocks under an open reader."""
        reader, self._reader = self._reader, None
        if reader:
            reader.close()

    def _write(self, path: str, mode: str, data: bytes) -> None:
        self.close_reader()
        with open(path, mode) as file:
            file.write(data)

    def _remove(self, path: str) -> None:
        self.close_reader()
        if _size(path) >= 0:
            os.remove(path)

    def _measure(self) -> None:
        # This walks the whole file system, so it is done once for each block of flash.
        self.free = max(0, self._board.free_bytes() - RESERVE)

    def _count_downloaded(self) -> None:
        self.downloaded = sum(map(self.size, filter(self.is_downloaded, self.numbers())))

    def _keep_number(self, number: int) -> None:
        self._write(self._counter, "wb", str(number).encode())

    def _last_number(self) -> int:
        try:
            with open(self._counter) as file:
                return int(file.read())
        except (OSError, ValueError):
            return 0

    def _path(self, number: int, ending: str = "fbl") -> str:
        return f"{self._board.folder}/{number:05d}.{ending}"


def _number(name: str) -> int:
    """0 for a file that is no log of ours."""
    number = int(name[:-4]) if name[:-4].isdigit() else 0
    return number if name == f"{number:05d}.fbl" else 0


def _size(path: str) -> int:
    try:
        return os.stat(path)[6]
    except OSError:
        return -1
