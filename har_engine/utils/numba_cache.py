"""A disk cache of compiled kernels that loads them without starting numba's compiler.

numba's own cache first imports everything that it could compile, SciPy's linear algebra included.
That takes most of a second in each process, and a kernel on disk needs none of it. This is the only
file that uses numba's private API, so check it when numba is upgraded.
"""

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys


class _LoadOnlyCache(FunctionCache):
    def load_overload(self, signature: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)  # type: ignore[no-untyped-call]


def keep_on_disk(dispatcher: Any) -> None:
    """Do what `cache=True` does. Raise `RuntimeError` if no cache folder can be written."""
    dispatcher._cache = _LoadOnlyCache(dispatcher.py_func)  # type: ignore[no-untyped-call]
