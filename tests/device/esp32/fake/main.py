"""Boot the firmware on the fake ESP32, play the scenario, and print what was seen as JSON."""

import builtins
import json
import random
import sys

import clock
import polling
import world

FLASH_WRITE_US = 80_000

sys.modules["time"], sys.modules["select"] = clock, polling
real_open = open


def open_flash(path, mode="r"):
    if "r" not in mode:
        world.hold(FLASH_WRITE_US)
    return real_open(path, mode)


def spy_on(method):
    """Print frames with the time that they are given, and let each block hold up callbacks."""
    feed = method.feed

    def spy(self, samples, frames):
        print([self.frames, list(samples[: frames * self.leads])])
        for _ in range((self.frames + frames) // 256 - self.frames // 256):
            for _ in range(world.scenario["kernels"]):
                world.hold(random.randint(0, world.scenario["longest_kernel_us"]))
                world.wait(300)
        return feed(self, samples, frames)

    method.feed = spy


def run():
    import machine

    from fetalbeat_device.startup import Method, main

    def type_in(text):
        machine.UART.received += text.encode()

    def bounce(last):
        for level in (last, 1 - last) * 2 + (last,):
            machine.Pin(world.scenario["pins"]["button"]).drive(level)

    for seconds, text in world.scenario["requests"]:
        world.at(int(seconds * 1e6), lambda text=text: type_in(text))
    for down, up in world.scenario["presses"]:
        world.at(int(down * 1e6), lambda: bounce(0))
        world.at(int(up * 1e6), lambda: bounce(1))
    random.seed(1)
    spy_on(Method)
    builtins.open = open_flash
    try:
        main()
    except KeyboardInterrupt:
        print(json.dumps(world.seen))
    yield


steps = run()
