"""Finding and opening a board's serial port."""

import errno
import os
from contextlib import suppress

import serial
from serial.tools.list_ports import comports

from fetalbeat.errors import FetalbeatError
from fetalbeat_core.link import BAUD_RATE

READ_TIMEOUT_S = 0.01
WRITE_TIMEOUT_S = 5
# RTS without DTR resets an ESP32. Left to itself, Windows raises RTS first and drops it last.
WINDOWS = os.name == "nt"


def find_port(port: str | None) -> str:
    """`port` if it is given, or else the only USB serial port."""
    if port:
        return port
    found = sorted(str(info.device) for info in comports() if info.vid is not None)
    if not found:
        raise FetalbeatError(
            "no board found: plug it in with a USB cable that carries data, or give --port"
        )
    if len(found) > 1:
        raise FetalbeatError(f"there are several ports ({', '.join(found)}): choose with --port")
    return found[0]


def open_port(port: str) -> serial.Serial:
    """Open a device or a pyserial URL for this process alone."""
    try:
        line = serial.serial_for_url(
            port,
            BAUD_RATE,
            timeout=READ_TIMEOUT_S,
            write_timeout=WRITE_TIMEOUT_S,
            exclusive=True,
            do_not_open=True,
        )
        if WINDOWS:
            line.dtr = line.rts = False
            line.open()
            line.dtr = line.rts = True
        else:
            line.open()
    except (OSError, ValueError) as error:
        raise FetalbeatError(_explain(port, error)) from error
    return line


def close_port(line: serial.Serial) -> None:
    """Let go of the port, and leave the board recording."""
    if WINDOWS:
        with suppress(OSError):  # it has been unplugged
            line.rts = False
            line.dtr = False
    line.close()


def _explain(port: str, error: Exception) -> str:
    number = getattr(error, "errno", None)
    # On Windows pyserial keeps only the text, and a port in use counts as forbidden.
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return f"{port} is busy: close the program that has it, such as mpremote, Thonny or live"
    if number in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to open {port}: join its group (sudo usermod -aG dialout $USER; "
            "uucp on Arch) and log in again"
        )
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return f"there is no port {port}: plug the board in, or leave out --port to have it found"
    return f"cannot use {port} as a serial port ({error}): check the name given to --port"
