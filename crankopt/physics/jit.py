"""How kernels are compiled: by Numba, cached on disk, releasing the GIL.

A kernel's code must not depend on what was compiled before it, least of all through `fastmath`: under its flag `nnan`
the compiler may assume that no value is NaN, while many kernels give NaN a meaning. Numba lets flags pass from one
function to another in two ways, which `_OWN_OPTIONS` and `_helpers_for_flags` close.
"""

import contextlib
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import cpu, event
from numba.extending import register_jitable

from crankopt.physics import compilation_listeners
from crankopt.physics.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# A kernel that left one of these unset would take it from whichever caller is compiled first.
_OWN_OPTIONS = {"fastmath": False, "forceinline": False, "_nrt": True}


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function on its first call. Options, such as `inline="always"`, go to `numba.njit`."""
    if function is None:
        return lambda decorated: kernel(decorated, **options)
    options = _OWN_OPTIONS | options
    compiled = cast(Any, numba).njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if not cast(Any, numba.config).DISABLE_JIT:
        with contextlib.suppress(OSError):  # without its source, it is compiled in every process
            compiled._cache = KernelCache(function)
    return compiled


# A formula is a small function that is compiled into the kernels that call it, and is plain Python elsewhere.
formula = register_jitable(forceinline=True, fastmath={"contract"}, error_model="numpy")

# Only kernels may call the three below: they have no entry from Python, which would double their time to compile.
private_kernel = kernel(no_cpython_wrapper=True, fastmath={"contract"})
# Lean ones allocate nothing, and count no references to arrays, which would take longer than their arithmetic.
lean_kernel = kernel(no_cpython_wrapper=True, fastmath={"contract"}, _nrt=False)
lean_formula = kernel(no_cpython_wrapper=True, fastmath={"contract"}, _nrt=False, forceinline=True)


_helpers: defaultdict[frozenset[str], dict[Any, Any]] = defaultdict(dict)


def _helpers_for_flags(context: Any) -> dict[Any, Any]:
    """Numba's compiled helpers, such as the product of complex numbers, kept apart by their `fastmath` flags.

    Numba compiles each with the flags of the first function that needs it, which may also be a user's, and keeps it
    in one table for all. Through a product that was compiled under `nnan`, `isnan(x * nan)` comes out false.
    """
    return _helpers[frozenset(context.fastmath.flags if context.fastmath else ())]


# The setter drops the table that each new context makes for itself.
cast(Any, cpu.CPUContext).cached_internal_func = property(_helpers_for_flags, lambda context, table: None)


class _Announcer(event.Listener):
    def on_start(self, _: Any) -> None:
        with contextlib.suppress(IndexError):
            compilation_listeners.pop()()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
