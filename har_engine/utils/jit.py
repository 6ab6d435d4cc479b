"""Decorators for kernels that numba compiles. numba is imported when the first one has to run.

Importing numba takes longer than labelling a short file, and compiling far longer. So each kernel
of the default method has a NumPy fallback, which serves while the input is small: the limits
allow for about an hour of signal.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import update_wrapper
from importlib import import_module
from typing import Any, ClassVar, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., object])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_ANY_ORDER = {"reassoc", "contract"}


class Kernel:
    """Compiles on first use, keeps the result on disk, and releases the GIL while running."""

    use_fallbacks: ClassVar[bool] = True
    loading: ClassVar = threading.Lock()

    def __init__(
        self,
        function: Callable[..., object],
        fallback: Callable[..., object] | None = None,
        up_to: float = 0,
        **options: Any,
    ) -> None:
        update_wrapper(self, function)
        self.fallback, self.values_left = fallback, up_to
        self._function, self._options = function, _OPTIONS | options
        self._compiled: Any = None

    def __call__(self, *arguments: Any) -> object:
        if self.fallback and Kernel.use_fallbacks:
            self.values_left -= arguments[0].size
            if self.values_left >= 0:
                return self.fallback(*arguments)
            stop_using_fallbacks()
        return self.compiled(*arguments)

    @property
    def compiled(self) -> Any:
        with self.loading:
            if self._compiled is None:
                import numba

                from har_engine.utils.numba_cache import keep_on_disk

                self._compiled = numba.njit(**self._options)(self._function)
                # numba tries the package's folder, then the user's, and raises if it can write
                # to neither.
                with suppress(RuntimeError):
                    keep_on_disk(self._compiled)
        return self._compiled

    @property
    def _numba_type_(self) -> Any:
        """Let numba call this kernel from another one."""
        return self.compiled._numba_type_


def kernel(function: _Function) -> _Function:
    return cast(_Function, Kernel(function))


def summing_kernel(function: _Function) -> _Function:
    """Compile a kernel whose sums may be reordered, which lets them use vector instructions."""
    return cast(_Function, Kernel(function, fastmath=_ANY_ORDER))


def summing_step(function: _Function) -> _Function:
    """Compile a function that is inlined into a summing kernel's inner loop."""
    return cast(_Function, Kernel(function, fastmath=_ANY_ORDER, forceinline=True))


def kernel_with_fallback(
    fallback: _Function, *, up_to: int, summing: bool = False
) -> Callable[[_Function], _Function]:
    """Compile a kernel only once its first argument has brought more than `up_to` values.

    The values of all calls count together, because recordings arrive in blocks. The kernel must
    give the same bits as `fallback`; a `summing` one may differ by the rounding of doubles.
    """
    options = {"fastmath": _ANY_ORDER} if summing else {}
    return lambda function: cast(_Function, Kernel(function, fallback, up_to, **options))


def import_numba_meanwhile() -> None:
    """Import numba in another thread, for a caller that is about to read a long recording."""

    def load() -> None:
        with Kernel.loading:
            import_module("har_engine.utils.numba_cache")

    threading.Thread(target=load).start()


def stop_using_fallbacks() -> None:
    """Use the compiled kernels for the rest of this process."""
    Kernel.use_fallbacks = False
