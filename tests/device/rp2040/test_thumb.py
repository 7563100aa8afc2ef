"""Assembler against the viper kernels that it stands in for, on the emulated chip."""

import ast
import sys
from array import array
from importlib import import_module

import numpy as np
import pytest

from benchmarks.recordings import frames_of
from fetalbeat.board.deploy import thumb
from fetalbeat.board.deploy.build import board_sources, compile_sources, link_firmware, module_name
from fetalbeat.board.deploy.chips import PICO
from fetalbeat.board.deploy.linker import link
from fetalbeat.board.emulators.rp2040.pico import powered_pico, preloaded_flash
from fetalbeat.board.emulators.staging import guest_script
from fetalbeat.simulator import simulate
from fetalbeat_core.methods import DEFAULT_METHOD, METHODS, create_method
from fetalbeat_core.units import FULL_SCALE, INVALID
from fetalbeat_core.uterus import UterineEnvelope

SOURCES = {module_name(path): text for path, text in board_sources().items()}
CALLS_PER_SIGNAL, HANDWRITTEN_CALLS_PER_SIGNAL = 1, 6
COMPARE = """
import thumb, viper

def outcome(module, name, sizes, arguments):
    buffers = [bytearray(size) for size in sizes]
    for buffer in buffers:
        read_input(buffer, len(buffer))
    given = [buffers[one[0]] if type(one) is list else one for one in arguments]
    return getattr(module, "call_" + name)(*given) or 0, buffers

def same(*call):
    return outcome(viper, *call) == outcome(thumb, *call)
"""
# All that the translator knows, with more variables and deeper expressions than it has registers.
EXERCISE = """
_LARGE = const(524287)

@micropython.viper
def exercise(a: int, b: int, c: int, words: ptr32, halves: ptr16, octets: ptr8, d: int) -> int:
    total = last = 0
    index = 77
    for index in range(c & 7, 12, 3):
        if index == 4:
            continue
        for other in range(40, index, -5):
            e = (a * b - words[other]) ^ ((halves[index + 2] + octets[other]) * (words[1] - d))
            f = ((a + b) * (c - d) | (e - a) * (b + 300)) - ((a - c) * (e + d) & (b - e) * (c + 9))
            shift = other & 15
            shift = f >> shift
            a = b - a
            b = (e << (index & 3)) if 0 < f <= e or not c & 1 and a != 255 else 0 - f
            words[other + 33] += shift + _LARGE - 0x12345679
            halves[35] = octets[index - 1 + 40] = f
            index += 1
            while other > 30:
                other -= 7
                c += other
                if c & 64:
                    break
            if b > _LARGE << 11:
                break
            elif e < -1000000000:
                return e
        divisor = ((d & 255) - 128) | 1
        words[0] = total - (a >> 4) // divisor * 3 + (b >> 4) % divisor - 96 // (divisor * 2)
        total += words[0] + last
        odd = total & 1 == 1 or a < b
        last = index if odd else d
    return total + index + c
"""


def kernels_in(sources):
    return {
        (module, node.name): [argument.arg for argument in node.args.args]
        for module, text in sources.items()
        for node in ast.parse(text).body
        if isinstance(node, ast.FunctionDef) and node.decorator_list
    }


def differences(sources, calls, folder):
    """The calls, by module and kernel, after which the results or any buffers differ."""
    script, table = "", []
    for number, (module, name) in enumerate(calls):
        names = ", ".join(kernels_in({module: sources[module]})[module, name])
        script += f"from {module} import {name} as k{number}\n"
        script += f"def call_{number}({names}): return k{number}({names})\n"
        table += [(name, str(number), *call) for call in calls[module, name]]
    roots = [("calls", f"call_{number}") for number in range(len(calls))]
    linked = link(sources | {"calls": script}, roots)
    texts = {"viper.py": linked.text, "thumb.py": thumb.with_thumb(linked).text}
    assert "@micropython.viper" not in texts["thumb.py"]
    flash = preloaded_flash(folder / "flash.bin", compile_sources(texts, PICO.architecture))
    (folder / "input").write_bytes(b"".join(2 * b"".join(buffers) for _, _, buffers, _ in table))
    asked = [(number, list(map(len, buffers)), given) for _, number, buffers, given in table]
    with powered_pico(flash, input=folder / "input") as pico, pico.repl() as repl:
        repl.exec(guest_script("probe") + COMPARE)
        verdicts = []
        for first in range(0, len(asked), 20):
            verdicts += repl.eval(f"[same(*call) for call in {asked[first : first + 20]}]")
    return [(call[0], call[3]) for call, same in zip(table, verdicts, strict=True) if not same]


def signals():
    """Ordinary ECG, and the worst that a converter can give, on each number of leads."""
    ecg = frames_of(simulate(duration_s=16, fetal_uv=60, mains_uv=20).recording)
    random = np.random.default_rng(0)
    torn = np.clip(ecg * 4000, -FULL_SCALE, FULL_SCALE)
    torn[random.random(torn.shape) < 0.02] = INVALID
    torn[np.arange(len(torn)) % 700 > 540, 1] = INVALID
    loud = np.clip(ecg * 40 + random.normal(0, 3000, ecg.shape), -FULL_SCALE, FULL_SCALE)
    loud[5000:] = random.choice([-FULL_SCALE, FULL_SCALE, 0], loud[5000:].shape)
    for frames in (ecg, ecg[:, :1], torn[:, :3], loud[:, :2]):
        yield (
            frames,
            [create_method(DEFAULT_METHOD, frames.shape[1]), UterineEnvelope(frames.shape[1])],
        )
    yield ecg, [create_method(name, 4) for name in METHODS if name != DEFAULT_METHOD]


def snapshot(arguments):
    """The buffers' bytes, and the arguments with a list of its index for each buffer."""
    buffers = list({id(one): one for one in arguments if not isinstance(one, int)}.values())
    places = {id(buffer): [index] for index, buffer in enumerate(buffers)}
    return [bytes(one) for one in buffers], [places.get(id(one), one) for one in arguments]


def calls_during(frames, stages):
    seen = {}
    users = [module for name, module in sys.modules.items() if name.startswith("fetalbeat_core.")]
    with pytest.MonkeyPatch.context() as patch:
        for module, name in kernels_in({k: v for k, v in SOURCES.items() if "_core." in k}):
            kernel = getattr(import_module(module), name)

            def spy(*arguments, kernel=kernel, key=(module, name)):
                seen.setdefault(key, []).append(snapshot(arguments))
                return kernel(*arguments)

            for user in users:
                if getattr(user, name, None) is kernel:
                    patch.setattr(user, name, spy)
        for piece in np.array_split(frames.astype(np.int32), len(frames) // 120):
            for stage in stages:
                stage.feed(array("i", piece.tobytes()), len(piece))
    return seen


def test_every_kernel_leaves_the_bits_of_viper_in_calls_that_really_occur(tmp_path):
    calls = {}
    for frames, stages in signals():
        for key, seen in calls_during(frames, stages).items():
            count = HANDWRITTEN_CALLS_PER_SIGNAL if key in thumb.HANDWRITTEN else CALLS_PER_SIGNAL
            chosen = np.random.default_rng(0).permutation(len(seen))[:count]
            calls[key] = calls.get(key, []) + [seen[index] for index in chosen]

    assert thumb.HANDWRITTEN.keys() < calls.keys()
    assert not differences(SOURCES, calls, tmp_path)


def test_the_translator_agrees_with_viper_on_all_that_it_knows(tmp_path):
    random = np.random.default_rng(0)
    calls = []
    for bits in [*range(1, 30)] * 2:
        a, b, c, d = random.integers(-(1 << bits), 1 << bits, 4).tolist()
        calls.append(([random.bytes(320) for _ in range(3)], [a, b, c, [0], [1], [2], d]))

    assert not differences({"made": EXERCISE}, {("made", "exercise"): calls}, tmp_path)


@pytest.mark.parametrize("front_end", ["ads1294", "adc"])
def test_no_viper_is_left_in_the_firmware_of_an_rp2040(front_end):
    assert "@micropython.viper" not in link_firmware(PICO, front_end, DEFAULT_METHOD).text


@pytest.mark.parametrize(
    ("body", "use"),
    [
        ("return int(abs(count))", "kernel(1)"),
        ("while count: count -= 1\n else: count = 2", "kernel(1)"),
        ("return count", "map(kernel, [1])"),
    ],
)
def test_a_kernel_that_cannot_be_translated_safely_stays_viper(body, use):
    text = f"@micropython.viper\ndef kernel(count: int) -> int:\n {body}\ndef main(): {use}"
    assert "@micropython.viper" in thumb.with_thumb(link({"top": text}, [("top", "main")])).text


def test_a_handwritten_kernel_with_other_arguments_is_refused(monkeypatch):
    monkeypatch.setitem(thumb.HANDWRITTEN, ("top", "kernel"), lambda t, count, values: None)
    text = "@micropython.viper\ndef kernel(values: ptr32, count: int): pass"
    with pytest.raises(TypeError, match="must take the arguments"):
        thumb.with_thumb(link({"top": text}, [("top", "kernel")]))


def test_the_handwritten_kernels_agree_with_viper_on_any_size_of_value(tmp_path):
    random = np.random.default_rng(0)
    matching, whitening = "fetalbeat_core.kernels.matching", "fetalbeat_core.kernels.whitening"
    calls = {(matching, "correlate"): [], (matching, "design"): [], (whitening, "energy"): []}
    assert calls.keys() == thumb.HANDWRITTEN.keys()
    for bits in range(21):
        leads = 1 + bits % 4
        words = random.integers(-(1 << bits), 1 << bits, 64, np.int32).tobytes()
        weights = random.integers(-(1 << 14), 1 << 14, 64, np.int32).tobytes()
        buffers = [random.bytes(256), words, weights, bytes(256)]
        arguments = (
            [[0], 3, [1], 4 * leads, leads, [3], 2, 2 + bits % 7],
            [[1], 5, 12 * leads, leads, [2], 7, [3]],
            [[0], 3, leads, [1], 5, [3], bits],
        )
        for some, given in zip(calls.values(), arguments, strict=True):
            some.append((buffers, given))

    assert not differences(SOURCES, calls, tmp_path)
