import ast
import inspect
import os
import subprocess
import sys
from array import array
from functools import cache

import numpy as np
import pytest

from fetalbeat import simulate
from fetalbeat_core.kernels import median
from fetalbeat_core.kernels.matching import correlate
from fetalbeat_core.kernels.viper import int32s, uint16s
from fetalbeat_core.kernels.whitening import WORK_SIZE, covariance, invert
from fetalbeat_core.methods import METHODS, create_method
from fetalbeat_core.units import FULL_SCALE


def word(value):
    if not -(1 << 31) <= value < 1 << 31:
        raise OverflowError(value)
    return value


def offset(value):
    if value < 0:  # Python would count from the end, and viper would leave the buffer
        raise IndexError(value)
    return value


class Checks(ast.NodeTransformer):
    def checked(self, check, node):
        return ast.Call(ast.Name(check, ast.Load()), [node], [])

    def visit_BinOp(self, node):
        return self.checked("_word", self.generic_visit(node))

    def visit_AugAssign(self, node):
        old = ast.parse(ast.unparse(node.target), mode="eval").body
        return self.visit(ast.Assign([node.target], ast.BinOp(old, node.op, node.value)))

    def visit_Subscript(self, node):
        node.slice = self.checked("_offset", self.visit(node.slice))
        return node


@cache
def strict(kernel):
    """The kernel as plain Python that raises wherever viper would wrap, stray or misread."""
    function = inspect.unwrap(kernel)
    tree = ast.parse(inspect.getsource(function))
    tree.body[0].decorator_list = []
    names = {**function.__globals__, "_word": word, "_offset": offset}
    exec(compile(ast.fix_missing_locations(Checks().visit(tree)), "kernel", "exec"), names)

    def checked(*arguments):
        for (name, kind), value in zip(function.__annotations__.items(), arguments, strict=False):
            if kind is not int and memoryview(value).format != kind.__metadata__[0]:
                raise TypeError(name)  # no runtime would notice
        return names[function.__name__](*arguments)

    return checked


def beats_of(name, counts):
    method = create_method(name, counts.shape[1])
    return method.feed(array("i", counts.tobytes()), len(counts)) + method.flush()


def harsh(leads):
    """Two hearts that fill 16 bits, then hum, steps and noise that are all at full scale."""
    recording = simulate(duration_s=11, leads=leads, fetal_uv=60).recording
    counts = np.concatenate(list(recording.blocks())) * 15.0
    frame = np.arange(500)[:, None]
    counts[3500:4000] = np.sign(np.sin(2 * np.pi * frame / 10 + 0.1)) * FULL_SCALE
    counts[4000:4500] = np.sign(np.sin(frame / 6 + 0.1)) * FULL_SCALE
    counts[4500:5000] = np.random.default_rng(0).choice([-FULL_SCALE, FULL_SCALE], (500, leads))
    return counts.clip(-FULL_SCALE, FULL_SCALE).astype(np.int32)


@pytest.mark.parametrize(("name", "leads"), [*((name, 4) for name in METHODS), ("fetalbeat", 1)])
def test_no_kernel_leaves_32_bits_or_its_buffers_at_full_scale(name, leads, monkeypatch):
    counts = harsh(leads)
    compiled, replaced = beats_of(name, counts), set()
    for module in [module for key, module in sys.modules.items() if "fetalbeat_core." in key]:
        for key, value in vars(module).items():
            if inspect.isfunction(value) and hasattr(value, "__wrapped__"):
                monkeypatch.setattr(module, key, strict(value))
                replaced.add(key)

    assert {"copy", "correlate"} <= replaced
    assert beats_of(name, counts) == compiled != []


def test_the_check_notices_a_kernel_that_would_wrap():
    with pytest.raises(OverflowError):
        strict(correlate)(uint16s(4, 65535), 0, array("i", [1 << 15] * 5), 4, 1, int32s(1), 0, 1)


def test_the_check_notices_a_buffer_of_another_width():
    with pytest.raises(TypeError, match="signal"):
        strict(correlate)(int32s(4), 0, int32s(5), 4, 1, int32s(1), 0, 1)


@pytest.mark.parametrize("seed", range(20))
def test_the_weights_are_the_inverse_of_the_covariance(seed):
    random = np.random.default_rng(seed)
    mixed = random.normal(size=(64, 4)) @ random.normal(size=(4, 4)) * random.uniform(20, 400, 4)
    values = np.rint(mixed).clip(-3968, 3968).astype(int)
    work, weights = int32s(WORK_SIZE), int32s(16)
    strict(covariance)(array("H", (values + 32768).ravel().tolist()), 0, 4, 512, int32s(256), work)
    expected = np.linalg.inv(np.reshape(work[:16], (4, 4)))
    strict(invert)(work, 4, weights, 0)

    assert 8192 <= max(weights) <= 16384
    assert np.array(weights) / max(weights) == pytest.approx(
        expected.ravel() / expected.max(), abs=0.06
    )


def test_the_median_is_the_same_without_ulab_or_numpy(monkeypatch):
    values = np.random.default_rng(0).integers(0, 65536, 64).tolist()
    with_library = median.median(array("H", values))
    monkeypatch.setattr(median, "numpy", None)

    assert median.median(array("H", values)) == with_library == sorted(values)[32]


def test_kernels_run_where_no_cache_can_be_written():
    script = (
        "from array import array; from fetalbeat_core.kernels.buffers import fill;"
        "values = array('i', [0, 0]); fill(values, 1, 1, 7); print(*values)"
    )
    nowhere = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "NUMBA_CACHE_DIR": ""}
    printed = subprocess.check_output([sys.executable, "-c", script], env=os.environ | nowhere)

    assert printed.split() == [b"0", b"7"]
