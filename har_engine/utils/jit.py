"""Decorators for compiled kernels. numba is imported when one first has to run.

Loading numba takes longer than labelling a short file, and compiling far longer. So the default
method's kernels each have a twin in NumPy, which does the work until there has been enough of it.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import update_wrapper
from typing import Any, ClassVar, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., object])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_ANY_ORDER = {"reassoc", "contract"}


class Kernel:
    """Compiles on first use, keeps the result on disk, and releases the GIL while running."""

    #: The CPU time that this process may still spend in twins.
    patience_s: ClassVar[float] = 0.5
    _loading = threading.Lock()

    def __init__(
        self, function: Callable[..., object], twin: Callable[..., object] | None, **options: Any
    ) -> None:
        update_wrapper(self, function)
        self.twin = twin
        self._function, self._options = function, _OPTIONS | options
        self._compiled: Any = None

    def __call__(self, *arguments: object) -> object:
        if self.twin is None or Kernel.patience_s <= 0:
            return self.compiled(*arguments)
        began_s = time.thread_time()
        result = self.twin(*arguments)
        Kernel.patience_s -= time.thread_time() - began_s
        return result

    @property
    def compiled(self) -> Any:
        with self._loading:
            if self._compiled is None:
                import numba

                self._compiled = numba.njit(**self._options)(self._function)
                # numba tries the package's folder, then the user's. It raises if both are closed.
                with suppress(RuntimeError):
                    self._compiled.enable_caching()
        return self._compiled

    @property
    def _numba_type_(self) -> Any:
        """How numba sees a kernel that another one calls."""
        return self.compiled._numba_type_


def kernel(function: _Function) -> _Function:
    return cast(_Function, Kernel(function, None))


def summing_kernel(function: _Function) -> _Function:
    """A kernel whose sums may be reordered, which lets them use vector instructions."""
    return cast(_Function, Kernel(function, None, fastmath=_ANY_ORDER))


def summing_step(function: _Function) -> _Function:
    """Part of a summing kernel's inner loop, too short to be worth a call."""
    return cast(_Function, Kernel(function, None, fastmath=_ANY_ORDER, forceinline=True))


def kernel_like(twin: _Function, *, summing: bool = False) -> Callable[[_Function], _Function]:
    """A kernel that gives the same bits as `twin`, so that it never matters which of them ran.

    One that is `summing` may differ by the rounding of doubles.
    """
    options = {"fastmath": _ANY_ORDER} if summing else {}
    return lambda function: cast(_Function, Kernel(function, twin, **options))


def expect_long_work() -> None:
    """Go straight to the compiled kernels, where the twins would only delay them."""
    Kernel.patience_s = 0
