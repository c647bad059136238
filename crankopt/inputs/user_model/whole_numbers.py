"""Whole numbers for the user's function: ints that count and index, and that calculate as floats would.

NumPy's own ints overflow without a word, refuse negative powers, and cut the fraction off whatever is stored in an
array that is made like them.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

_EXACT = 2.0**53  # up to here a float holds every whole number
# The operations that give ints for ints, and that also take floats.
_CLOSED = {
    *(np.add, np.subtract, np.multiply, np.floor_divide, np.remainder, np.fmod, np.power, np.square, np.matmul),
    *(np.negative, np.positive, np.absolute, np.sign, np.minimum, np.maximum, np.fmin, np.fmax),
}
_OF_INTS_ALONE = {
    np.bitwise_and,
    np.bitwise_or,
    np.bitwise_xor,
    np.invert,
    np.left_shift,
    np.right_shift,
    np.gcd,
    np.lcm,
}
_COPYING_THE_TYPE = {np.zeros_like, np.ones_like, np.empty_like, np.full_like, np.piecewise}


class Counts(np.ndarray):
    """An array of ints. A result that ints cannot hold is an array of floats, or else a TypeError."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(each, Counts) for each in options.get("out", ())) or method == "at":
            raise TypeError("An array of ints is changed in place.")
        return _calculated(ufunc, method, inputs, options)

    def __array_function__(
        self, function: Callable[..., Any], types: Iterable[type], arguments: Iterable[Any], options: Mapping[str, Any]
    ) -> Any:
        if function in _COPYING_THE_TYPE:
            first, *rest = arguments
            return function(np.asarray(first, float), *rest, **options)
        return _guarded(super().__array_function__(function, types, arguments, options))

    def __getitem__(self, key: Any) -> Any:
        item = super().__getitem__(key)
        return int(item) if isinstance(item, np.integer) else item

    def __setitem__(self, key: Any, value: Any) -> None:
        if self.dtype.kind == "i" and not _are_whole(np.asarray(value, float)):
            raise TypeError("A fraction is stored in an array of ints.")
        super().__setitem__(key, value)

    def astype(self, dtype: Any, *arguments: Any, **options: Any) -> Any:
        return np.asarray(self).astype(dtype, *arguments, **options)


def as_ints(value: np.ndarray | float) -> Any:
    """The same numbers as ints, if they are whole."""
    if not _are_whole(np.asarray(value)):
        return value
    return value.astype(np.int64).view(Counts) if isinstance(value, np.ndarray) else int(value)


def needs_floats(error: BaseException) -> bool:
    """Whether a function may have raised this only because it was given ints."""
    is_negative_power = isinstance(error, ValueError) and "negative integer powers" in str(error)
    return is_negative_power or isinstance(error, TypeError | AttributeError | OverflowError | ZeroDivisionError)


def _are_whole(values: np.ndarray) -> bool:
    return bool(((values == np.rint(values)) & (np.abs(values) <= _EXACT)).all())


def _guarded(result: Any) -> Any:
    return result.view(Counts) if type(result) is np.ndarray and result.dtype == np.int64 else result


def _calculated(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    if ufunc in _OF_INTS_ALONE:
        return _guarded(getattr(ufunc, method)(*map(np.asarray, inputs), **options))
    floats = (np.asarray(each, float) if isinstance(each, Counts) else each for each in inputs)
    result = getattr(ufunc, method)(*floats, **options)
    stays_whole = (
        ufunc in _CLOSED and "out" not in options and all(np.asarray(each).dtype.kind in "iub" for each in inputs)
    )
    return as_ints(result) if stays_whole else result
