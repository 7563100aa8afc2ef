"""What callers give is checked here, against annotations and ranges, before any work begins."""

import functools
import inspect
import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import fields
from types import NoneType, UnionType
from typing import Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from fetalbeat.errors import FetalbeatError
from fetalbeat.model.series import Flags, Floats

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

WORDS = {
    float: "a number",
    int: "a whole number",
    bool: "True or False",
    str: "text",
    dict: "a dict",
    NoneType: "None",
    os.PathLike: "a path",
    Callable: "a function",
}
LONGEST_SHOWN = 40
LONGEST_S = 100 * 86400  # a larger time is in another unit, or counts from 1970
LARGEST = 1e30  # a value beyond it, such as infinity, was not measured and counts as a gap


class Comparable:
    """Gives a dataclass an `==` that compares arrays by their values, with a gap equal to a gap."""

    def __init_subclass__(cls) -> None:
        # The decorator would hide an inherited method behind one that raises for arrays.
        cls.__eq__ = Comparable.__eq__  # type: ignore[method-assign]

    def __eq__(self: Any, other: Any) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        names = (entry.name for entry in fields(self) if entry.compare)
        return all(_same(getattr(self, name), getattr(other, name)) for name in names)


class Checked(Comparable):
    """Checks a dataclass's fields against their annotations. Arrays are left to `_check`."""

    def __post_init__(self: Any) -> None:
        for entry in fields(self):
            if entry.type not in (Floats, Floats | None, Flags, NDArray[np.int64]):
                value = conform(self._label(entry.name), getattr(self, entry.name), entry.type)
                is_list = getattr(entry.type, "__origin__", None) is tuple
                self._set(entry.name, tuple(value) if is_list else value)
        self._check()

    def _check(self) -> None:
        raise NotImplementedError

    def _label(self, name: str) -> str:
        return f"{name} of {type(self).__name__}"

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_range(self, name: str, low: float, high: float) -> None:
        check_range(self._label(name), getattr(self, name), low, high)

    def _check_series(self, name: str, low: float, high: float, *, gaps: bool = True) -> None:
        self._set(name, series(self._label(name), getattr(self, name), low, high, gaps=gaps))

    def _check_signal(self, name: str) -> None:
        values = series(self._label(name), getattr(self, name), -np.inf, np.inf)
        wild = abs(values) > LARGEST
        self._set(name, np.where(wild, np.nan, values) if wild.any() else values)

    def _check_lengths(self, *names: str) -> None:
        lengths = [len(getattr(self, name)) for name in names]
        if len(set(lengths)) > 1:
            raise FetalbeatError(
                f"{self._label(', '.join(names))} must have one length, not {lengths}"
            )


def checked(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """The function, refusing arguments that do not fit its annotations."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def guarded(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
        bound = signature.bind(*arguments, **options)
        for name, value in bound.arguments.items():
            label = f"{name} of {function.__qualname__.removesuffix('.__init__')}"
            bound.arguments[name] = conform(label, value, signature.parameters[name].annotation)
        return function(*bound.args, **bound.kwargs)

    return guarded


def conform(name: str, value: Any, kind: Any) -> Any:
    """The value, with numpy's scalars as Python's. An annotation in quotes is not checked."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and kind in (int, int | None):
        value = int(value)
    is_path = os.PathLike[str] in get_args(kind)
    if not _fits(value, kind) or (
        is_path and isinstance(value, str | os.PathLike) and "\0" in str(value)
    ):
        raise FetalbeatError(f"{name} must be {_in_words(kind)}, not {describe(value)}")
    return value


def numbers_in(name: str, values: object) -> NDArray[Any]:
    """Real numbers of any shape, uncopied where that can be. What is masked or None is NaN."""
    try:
        if isinstance(values, np.ma.MaskedArray) and values.dtype.kind in "iuf":
            values = np.ma.filled(values.astype(float), np.nan)
        if np.ndim(array := np.asarray(values)) and array.dtype.kind == "O":
            to_numpy = getattr(values, "to_numpy", None)  # pandas has a missing value of its own
            array = np.array((to_numpy(na_value=np.nan) if to_numpy else array).tolist(), float)
        if array.dtype.kind in "iuf":
            return array
    except (TypeError, ValueError, OverflowError):
        pass
    raise FetalbeatError(f"{name} must be an array of real numbers, not {describe(values)}")


def series(name: str, values: object, low: float, high: float, *, gaps: bool = True) -> Floats:
    """A row of numbers from `low` to `high`. With `gaps`, it may hold NaN."""
    row = numbers_in(name, values).astype(float, copy=False)
    if row.ndim != 1:
        raise FetalbeatError(f"{name} must have one dimension, not the shape {row.shape}")
    wrong = (row < low) | (row > high) if gaps else ~((row >= low) & (row <= high))
    if wrong.any():
        raise FetalbeatError(
            f"{name} must lie from {low:g} to {high:g}{', or be NaN for a gap' * gaps}, "
            f"but holds {row[wrong][0]:g} at index {wrong.argmax()}"
        )
    return row


def check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise FetalbeatError(f"{name} must lie from {low:g} to {high:g}, not at {value:g}")


def describe(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with the shape {value.shape}"
    if isinstance(value, str | float | int | None | list | tuple):
        text = repr(value[:LONGEST_SHOWN] if isinstance(value, list | tuple) else value)
        if len(text) <= LONGEST_SHOWN and text.isprintable():
            return text
    return f"this {type(value).__name__}"


def _same(one: object, other: object) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=one.dtype.kind == other.dtype.kind == "f")
    return type(one) is not np.ndarray and type(other) is not np.ndarray and one == other


def _fits(value: Any, kind: Any) -> bool:
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        return any(_fits(value, part) for part in parts)
    if origin is Literal:
        return isinstance(value, str) and value in parts
    if origin in (float, int):
        if isinstance(value, float | np.floating):
            return origin is float and not math.isnan(value)
        return isinstance(value, int | np.integer) and int(value).bit_length() <= 128
    if origin is bool:
        return isinstance(value, int | None)
    if origin in (Any, inspect.Parameter.empty) or not isinstance(origin, type):
        return True
    if origin is dict:
        return isinstance(value, Mapping)
    if parts and issubclass(origin, Iterable) and origin is not np.ndarray:
        if isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) != 1:
            return False
        if not isinstance(value, Collection):  # a stream would be used up by a look at it
            return isinstance(value, Iterable)
        return all(_fits(each, parts[0]) for each in value)
    return isinstance(value, origin)


def _in_words(kind: Any) -> str:
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        return " or ".join(_in_words(part) for part in parts)
    if origin is Literal:
        return " or ".join(map(repr, parts))
    if origin in WORDS:
        return WORDS[origin]
    return f"a list (each {_in_words(parts[0])})" if parts else str(origin.__name__)
