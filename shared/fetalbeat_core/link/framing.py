"""Messages as bytes on the wire.

A request is a line of text, because byte 3 on the USB console is Ctrl-C. It fits the UART's
32-byte FIFO, which is all that listens during a flash write, and at the REPL it is a comment.
A reply is binary, because the board has no time to escape bytes one by one.
"""

from binascii import a2b_base64, b2a_base64
from struct import pack, unpack

from fetalbeat_core.envelope import HEAD, LONGEST_PAYLOAD, TAIL, find, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    Request = tuple[int, ...]  # command, tag, log, offset and count
    Reply = tuple[int, int, bytes]  # command, tag and body

MARKER = b"\xa5"
REQUEST = "<BBIIH"
REQUEST_LETTERS = 28


def encode_request(command: int, tag: int, log: int, offset: int, count: int) -> bytes:
    sealed = seal(MARKER, pack(REQUEST, command, tag, log, offset, count))
    return b"#" + b2a_base64(sealed)[:REQUEST_LETTERS] + b"\r"


def decode_requests(data: bytes) -> "tuple[list[Request], bytes]":
    """The sound requests in `data`, and the bytes to put before those that come next."""
    lines = data.split(b"\r")
    requests = []
    for line in lines[:-1]:
        try:
            sealed = a2b_base64(line[-REQUEST_LETTERS:])
        except ValueError:
            continue
        if len(sealed) == 19 and find(MARKER, sealed) == (0, 19):
            requests.append(unpack(REQUEST, sealed[HEAD:-TAIL]))
    return requests, lines[-1][-REQUEST_LETTERS:]


def encode_reply(command: int, tag: int, *body: bytes) -> bytes:
    return seal(MARKER, bytes((command, tag)), *body)


def decode_replies(data: bytes) -> "tuple[list[Reply], bytes]":
    """The sound replies in `data`, and the bytes to put before those that come next."""
    replies = []
    done = 0
    while (found := find(MARKER, data, done))[0] >= 0:
        first, done = found
        payload = data[first + HEAD : done - TAIL]
        if len(payload) >= 2:
            replies.append((payload[0], payload[1], payload[2:]))
    return replies, data[done:][-(HEAD + LONGEST_PAYLOAD + TAIL) :]
