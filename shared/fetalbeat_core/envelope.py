"""The wrapping of log blocks and link messages: marker, length, payload and CRC-32."""

from binascii import crc32
from struct import pack

HEAD = 3
TAIL = 4
LONGEST_PAYLOAD = 8192


def seal(marker: bytes, *payload: bytes) -> bytes:
    """The payload may come in parts, which spares the board copies of it."""
    length = sum(map(len, payload))
    if length > LONGEST_PAYLOAD:
        raise ValueError("payload too long")
    body = b"".join((marker, pack("<H", length)) + payload)
    return body + pack("<I", crc32(body))


def find(marker: bytes, data: bytes, at: int = 0) -> "tuple[int, int]":
    """Start and end of the first sound envelope from `at` on, or (-1, -1)."""
    while 0 <= (at := data.find(marker, at)) <= len(data) - HEAD - TAIL:
        length = data[at + 1] | data[at + 2] << 8
        tail = at + HEAD + length
        if (
            length <= LONGEST_PAYLOAD
            and tail + TAIL <= len(data)
            and data[tail : tail + TAIL] == pack("<I", crc32(data[at:tail]))
        ):
            return at, tail + TAIL
        at += 1
    return -1, -1
