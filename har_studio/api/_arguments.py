"""Checking a caller's arguments, and reporting refusals and warnings by Python names."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import UnionType
from typing import Any

import numpy as np

from har_engine.errors import InputError, worded
from har_engine.notices import Wording
from har_engine.utils.arrays import Floats

FilePath = str | os.PathLike[str]

_WORDING = Wording(lambda option: "`read_labels`" if option == "labels" else f"`{option}`")


class DataWarning(UserWarning):
    """The input was used, but something about it limits trust in the result."""


def expect(name: str, value: object, kind: type | UnionType, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"`{name}` is of type {type(value).__name__}.", f"Give {wanted}.")


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def numbers(name: str, values: Any) -> Floats:
    """Convert values to floats, with NaN for missing ones, or refuse them."""
    try:
        if np.asarray(values).dtype.kind in "mMc":
            raise TypeError
        if hasattr(values, "to_numpy"):
            return np.array(values.to_numpy(np.float64, na_value=np.nan))
        return np.array(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"`{name}` holds what is not a number.", "Give plain numbers.") from None


@contextmanager
def refusing_in_python_words() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise worded(error, _WORDING) from None


def warn(sentences: Iterable[str]) -> None:
    """Issue a DataWarning for each. Call it from a public function, to name the caller's line."""
    for sentence in sentences:
        warnings.warn(str(sentence), DataWarning, stacklevel=3)
