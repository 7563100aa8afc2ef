"""The chip with a converter wired to it, and its console on a port that pyserial can open."""

import json
import random
import select
import socket
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from benchmarks.recordings import frames_of
from fetalbeat.board.deploy.chips import ESP32_C3, SPI_ROLES
from fetalbeat.model import Recording
from fetalbeat_core import link
from fetalbeat_core.link.framing import decode_replies, encode_request
from fetalbeat_core.units import SAMPLE_RATE
from tests.device.esp32.ads129x import Ads129x
from tests.device.esp32.c3 import images, peripherals
from tests.device.esp32.c3.chip import HZ, Chip
from tests.device.esp32.c3.flash import Flash

PATIENCE_S = 300  # a busy computer emulates many times more slowly than real time
_SLICE = HZ // 250


class Wires:
    """A converter's five. Commands come bit by bit on the pins, and frames through the SPI unit.

    `hidden_per_s` times a second, one or two falls of DRDY are kept from the chip.
    """

    def __init__(
        self,
        chip: Chip,
        gpio: peripherals.Gpio,
        spi: peripherals.Spi,
        converter: Ads129x,
        pins: Mapping[str, int],
    ) -> None:
        self.hidden_per_s = 0.0
        self._chip, self._gpio, self._converter, self._pins = chip, gpio, converter, pins
        self._random = random.Random(0)
        self._bits = self._leaving = self._arriving = self._hiding = 0
        self._due = 0.0
        gpio.listeners |= {pins["cs"]: self._select, pins["sclk"]: self._clock}
        spi.device = self._transfer
        self._convert()

    def _select(self, level: int) -> None:
        self._bits = 0
        self._converter.deselect()

    def _clock(self, level: int) -> None:
        gpio, pins = self._gpio, self._pins
        if gpio.output(pins["cs"]):
            return
        if level:
            self._leaving = self._leaving << 1 if self._bits % 8 else self._transfer(1)[0]
            gpio.drive(pins["dout"], self._leaving >> 7 & 1)
        else:
            self._arriving = self._arriving << 1 & 0xFF | gpio.output(pins["din"])
            self._bits += 1
            if not self._bits % 8:
                self._converter.receive(self._arriving)

    def _transfer(self, count: int) -> bytes:
        if self._gpio.output(self._pins["cs"]):
            return bytes(count)
        self._gpio.drive(self._pins["drdy"], 1)
        return self._converter.send(count)

    def _convert(self) -> None:
        period_s = self._converter.period_s()
        self._due += period_s * HZ
        self._chip.at(round(self._due), self._convert)
        if self._converter.convert():
            self._gpio.drive(self._pins["drdy"], 1)
            if self._random.random() < self.hidden_per_s * period_s:
                self._hiding += self._random.randint(1, 2)
            if self._hiding:
                self._hiding -= 1
            else:
                self._gpio.drive(self._pins["drdy"], 0)


class C3:
    """A board with MicroPython on it. It runs only within `advance` or `serving`.

    An append to a file takes an erase and some pages, and so stalls it for about 80 ms.
    """

    def __init__(self, converter: Ads129x) -> None:
        pins = dict(zip(SPI_ROLES, ESP32_C3.spi_pins, strict=True))
        self.converter = converter
        self.chip = chip = Chip(images.find_rom())
        self.flash = Flash(chip, images.find_firmware().read_bytes(), erase_ms=70, program_ms=0.7)
        self.console = peripherals.Uart(chip, 0)
        self.gpio = peripherals.Gpio(chip)
        dma = peripherals.Dma(chip)
        self.wires = Wires(chip, self.gpio, peripherals.Spi(chip, dma), converter, pins)
        peripherals.Uart(chip, 1)
        peripherals.SystemTimer(chip)
        peripherals.Sha(chip, dma)
        peripherals.add_boot_hardware(chip)
        while b">>> " not in self.console.sent:
            self.advance(0.1)
            if chip.now > 20 * HZ:
                raise RuntimeError(f"MicroPython did not start: {self.console.sent[-500:]!r}")

    def advance(self, seconds: float) -> None:
        """As quickly as possible, and with no host."""
        self.chip.run(self.chip.now + round(seconds * HZ))

    def begin(self, recording: Recording) -> None:
        """Have the firmware begin a log, at whose start the electrodes pick up `recording`."""
        self.ask(link.STOP)
        self.converter.signal = frames_of(recording).tolist()
        self.ask(link.START)
        for _ in range(5):  # it may have to wait for the last detector's memory
            self.advance(1)
            if "log" in (status := self.ask(link.STATUS)):
                return
        raise RuntimeError(f"the firmware begins no log: {status}")

    def record(self, recording: Recording, save_s: float | None = None) -> None:
        """Begin a log, and run until `recording` ends. A host has it saved at `save_s`."""
        self.begin(recording)
        if save_s:
            self.advance(save_s - self.converter.frame / SAMPLE_RATE)
            self.ask(link.LOGS, count=1)
        self.advance((recording.frames - self.converter.frame) / SAMPLE_RATE)

    def ask(self, command: int, count: int = 0) -> Any:
        """A request to the firmware, in emulated time alone."""
        self.console.sent.clear()
        for tick in range(500):
            if not tick % 100:
                self.console.receive(encode_request(command, 0, 0, 0, count))
            self.advance(0.02)
            for _, _, body in decode_replies(bytes(self.console.sent))[0]:
                return json.loads(body)
        raise RuntimeError(f"the firmware does not answer: {self.console.sent!r}")

    @contextmanager
    def serving(self) -> Iterator[str]:
        """Run beside the caller, who gets the console's port."""
        ended = threading.Event()
        with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor(1) as pool:
            running = pool.submit(self._serve, server, ended)
            try:
                yield f"socket://127.0.0.1:{server.getsockname()[1]}"
            finally:
                ended.set()
                running.result()

    def _serve(self, server: socket.socket, ended: threading.Event) -> None:
        """Emulated time never runs ahead of the wall clock, so that both sides' timeouts hold."""
        hosts: list[socket.socket] = []
        self.console.sent.clear()
        try:
            while not ended.is_set():
                due = time.monotonic() + _SLICE / HZ
                self.chip.run(self.chip.now + _SLICE)
                if self.console.sent and hosts:
                    with suppress(OSError):
                        hosts[0].sendall(self.console.sent)
                self.console.sent.clear()
                if select.select(hosts or [server], [], [], max(0, due - time.monotonic()))[0]:
                    self._hear(server, hosts)
        finally:
            for host in hosts:
                host.close()

    def _hear(self, server: socket.socket, hosts: list[socket.socket]) -> None:
        if not hosts:
            hosts.append(server.accept()[0])
            hosts[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        with suppress(OSError):
            if data := hosts[0].recv(128):
                self.console.receive(data)
                return
        hosts.pop().close()
