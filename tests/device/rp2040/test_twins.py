"""Each Thumb twin against its viper kernel, on the emulated chip, over calls that really occur."""

import ast
import sys
from array import array
from importlib import import_module

import numpy as np
import pytest

from benchmarks.recordings import frames_of
from fetalbeat.deploy.chips import PICO
from fetalbeat.deploy.compiler import compile_sources
from fetalbeat.deploy.linker import link
from fetalbeat.deploy.sources import board_sources, link_firmware, module_name
from fetalbeat.deploy.thumb import with_twins
from fetalbeat.deploy.thumb.assembler import assemble
from fetalbeat.deploy.thumb.kernels import TWINS
from fetalbeat.emulators.guests import guest_script
from fetalbeat.emulators.rp2040.pico import powered_pico
from fetalbeat.emulators.rp2040.preload import preloaded_flash
from fetalbeat.simulator import simulate
from fetalbeat_core.methods import DEFAULT_METHOD, create_method
from fetalbeat_core.units import FULL_SCALE, INVALID
from fetalbeat_core.uterus import UterineEnvelope

KERNELS = [(module_name(path), twin.__name__) for path, twins in TWINS.items() for twin in twins]
CALLS_PER_SIGNAL = 8
COMPARE = """
import gc, thumb, viper

def outcome(module, name, sizes, arguments):
    buffers = [bytearray(size) for size in sizes]
    for buffer in buffers:
        read_input(buffer, len(buffer))
    given = [buffers[one[0]] if type(one) is list else one for one in arguments]
    return getattr(module, name)(*given) or 0, buffers

def same(*call):
    gc.collect()
    return outcome(viper, *call) == outcome(thumb, *call)
"""


def signals():
    """Ordinary ECG on each number of leads, and the worst that a converter can give."""
    ecg = frames_of(simulate(duration_s=16, fetal_uv=60, mains_uv=20).recording)
    random = np.random.default_rng(0)
    torn = np.clip(ecg * 4000, -FULL_SCALE, FULL_SCALE)
    torn[random.random(torn.shape) < 0.02] = INVALID
    torn[np.arange(len(torn)) % 700 > 540, 1] = INVALID
    loud = np.clip(ecg * 40 + random.normal(0, 3000, ecg.shape), -FULL_SCALE, FULL_SCALE)
    loud[5000:] = random.choice([-FULL_SCALE, FULL_SCALE, 0], loud[5000:].shape)
    return [ecg, ecg[:, :1], torn[:, :3], loud[:, :2]]


def run_detector(frames):
    stages = create_method(DEFAULT_METHOD, frames.shape[1]), UterineEnvelope(frames.shape[1])
    for piece in np.array_split(frames.astype(np.int32), len(frames) // 120):
        for stage in stages:
            stage.feed(array("i", piece.tobytes()), len(piece))


def snapshot(arguments):
    """The buffers' bytes, and the arguments with a list of its index for each buffer."""
    buffers = list({id(one): one for one in arguments if not isinstance(one, int)}.values())
    places = {id(buffer): [index] for index, buffer in enumerate(buffers)}
    return [bytes(one) for one in buffers], [places.get(id(one), one) for one in arguments]


@pytest.fixture(scope="module")
def calls():
    kept = {name: [] for _, name in KERNELS}
    for frames in signals():
        seen = {name: [] for name in kept}
        with pytest.MonkeyPatch.context() as patch:
            for module, name in KERNELS:
                kernel = getattr(import_module(module), name)

                def spy(*arguments, kernel=kernel, name=name):
                    seen[name].append(snapshot(arguments))  # noqa: B023
                    return kernel(*arguments)

                create_method(DEFAULT_METHOD, 1)  # so that the kernel's users are loaded
                for user in [one for key, one in sys.modules.items() if "fetalbeat_core." in key]:
                    if getattr(user, name, None) is kernel:
                        patch.setattr(user, name, spy)
            run_detector(frames)
        for name, all_calls in seen.items():
            chosen = np.random.default_rng(0).permutation(len(all_calls))[:CALLS_PER_SIGNAL]
            kept[name] += [all_calls[index] for index in chosen]
    return kept


def test_each_twin_leaves_the_bits_of_its_kernel(calls, tmp_path):
    texts = {
        f"{title}.py": link(
            {module_name(path): text for path, text in sources.items()}, KERNELS
        ).text
        for title, sources in (("viper", board_sources()), ("thumb", with_twins(board_sources())))
    }
    assert [text.count("asm_thumb") for text in texts.values()] == [0, len(KERNELS)]
    flash = preloaded_flash(tmp_path / "flash.bin", compile_sources(texts, PICO.architecture))
    (tmp_path / "input").write_bytes(
        b"".join(2 * b"".join(buffers) for some in calls.values() for buffers, _ in some)
    )
    with powered_pico(flash, input=tmp_path / "input") as pico, pico.repl() as repl:
        repl.exec(guest_script("probe") + COMPARE)
        differing = {}
        for name, some in calls.items():
            assert len(some) >= CALLS_PER_SIGNAL, name
            table = [(name, list(map(len, buffers)), arguments) for buffers, arguments in some]
            verdicts = repl.eval(f"[same(*call) for call in {table}]")
            differing[name] = [call for call, same in zip(table, verdicts, strict=True) if not same]
    assert not any(differing.values()), differing


def test_the_firmware_of_an_rp2040_has_every_twin():
    text = link_firmware(PICO, "ads1294", DEFAULT_METHOD).text
    assert text.count("asm_thumb") == len(KERNELS)


def test_a_twin_whose_kernel_has_other_arguments_is_refused():
    (kernel,) = ast.parse("def double(values: ptr32, count: int): pass").body
    with pytest.raises(TypeError, match="must take its arguments"):
        assemble(lambda t, count, values: None, kernel)
