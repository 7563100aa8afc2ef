"""`machine` as ports/esp32/machine_*.c has it, as far as the firmware uses it."""

import time

import converter
import world

PINS = world.scenario["pins"]
WDT_RESET = 3
_pins = {}


def unique_id():
    return b"\x24\x0a\xc4\x00\x00\x01"


def reset_cause():
    return world.scenario["reset_cause"]


def reset():
    raise SystemExit("the board reset itself")


class _Pin:
    def __init__(self, number):
        self.number = number
        self.level = 0
        self.mode = self.handler = None

    def __call__(self, level=None):
        if level is None:
            return self.level
        assert self.mode == Pin.OUT
        world.seen["led_flashes"] += self.number == PINS["led"] and level > self.level
        self.level = int(level)
        return None

    def irq(self, handler=None, trigger=3):  # no `hard`, unlike other ports
        assert handler is None or trigger == Pin.IRQ_FALLING
        self.handler = handler

    def drive(self, level):
        if self.handler and level < self.level:
            world.schedule(self.handler, self)
        self.level = level


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING = 1, 3, 2, 2

    def __new__(cls, number, mode=None, pull=None, *, value=None):
        pin = _pins.setdefault(number, _Pin(number))
        if mode == cls.OUT and number >= 34:
            raise ValueError("pin can only be input")
        pin.mode = mode or pin.mode
        if value is not None or pull:
            pin.level = 1 if pull else value
        return pin


_ads = converter.Ads1294(Pin(PINS["drdy"])) if "drdy" in PINS else None


class SoftSPI:
    def __init__(self, baudrate, *, polarity, phase, sck, mosi, miso):
        assert (polarity, phase) == (0, 1)
        assert [sck, mosi, miso] == [Pin(PINS[role]) for role in ("sclk", "din", "dout")]
        self._baudrate = baudrate

    def write_readinto(self, sent, received):
        assert not Pin(PINS["cs"]).level and not SPI.open, "the pins belong to the SPI unit"
        received[-1] = _ads.command(sent)


class SPI(SoftSPI):
    open = False

    def __init__(self, host, baudrate, **wiring):
        if host != 1:
            raise ValueError("not every chip has this SPI")
        super().__init__(baudrate, **wiring)
        SPI.open = True

    def readinto(self, buffer):
        if not SPI.open:
            raise OSError("transfer on deinitialized SPI")
        assert not Pin(PINS["cs"]).level
        world.check_ctrl_c()
        _ads.read(buffer, 60 + len(buffer) * 8_000_000 // self._baudrate)

    def deinit(self):
        SPI.open = False


class Timer:
    PERIODIC = 1
    began_us = 0

    def __init__(self, number):
        assert number in (0, 1)  # a C3 has two
        self._callback = None

    def init(self, *, mode, freq, callback):
        assert mode == self.PERIODIC
        self._period_us, self._callback = 1_000_000 // freq, callback
        Timer.began_us = world.now_us + self._period_us
        world.at(Timer.began_us, self._fire)

    def deinit(self):
        self._callback = None

    def _fire(self):
        if self._callback:
            world.at(world.now_us + self._period_us, self._fire)
            world.schedule(self._callback, self)


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin, *, atten):
        if not 32 <= pin.number <= 39:
            raise ValueError("invalid pin")
        assert atten == self.ATTN_11DB
        self._pin = pin.number

    def read_u16(self):
        world.check_ctrl_c()
        frame = (world.now_us - Timer.began_us) // converter.PERIOD_US
        world.hold(40)
        signal = converter.microvolts(frame, PINS["adc"].index(self._pin))
        code = 2048 + round(signal * world.scenario["amplifier_gain"] / 3.3e6 * 4096)
        return code << 4 | code >> 8

    def read_uv(self):
        assert self._pin == PINS["battery"]
        return world.scenario["battery_mv"] * 500


class UART:
    """`write` takes everything, and blocks the interpreter for as long as the buffer is full."""

    received = b""

    def __init__(self, number, baudrate, *, tx, rx, txbuf=256):
        assert number == 1  # 0 is the console, and a C3 has no 2
        self._byte_us = 10e6 / baudrate
        self._room = txbuf
        self._empty_at = 0

    def any(self):
        return len(UART.received)

    def readinto(self, buffer, count):
        data, UART.received = UART.received[:count], UART.received[count:]
        buffer[: len(data)] = data
        return len(data) or None

    def write(self, data):
        self._empty_at = max(self._empty_at, world.now_us) + len(data) * self._byte_us
        blocked = max(0, int(self._empty_at - world.now_us - self._room * self._byte_us))
        world.seen["uart_blocked_us"] += blocked
        world.seen["uart"].append(bytes(data).hex())
        world.hold(blocked)
        return len(data)


class WDT:
    """There is one, which can be given a new timeout but never stopped."""

    def __init__(self, *, timeout):
        world.seen["watchdog_ms"] = timeout
        self._fed_us = world.now_us

    def feed(self):
        unfed_ms = (world.now_us - self._fed_us) // 1000
        world.seen["longest_unfed_ms"] = max(world.seen["longest_unfed_ms"], unfed_ms)
        self._fed_us = world.now_us


class RTC:
    def datetime(self, fields):
        year, month, day, _, hour, minute, second, _ = fields
        time.set_time(time.mktime((year, month, day, hour, minute, second, 0, 0)))
