"""How kernels are compiled: by Numba, cached on disk, releasing the GIL."""

import contextlib
import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event
from numba.extending import register_jitable

from crankopt.physics import compilation_listeners

Function = TypeVar("Function", bound=Callable[..., Any])

_FOLDER = Path(__file__).parent
_IMPORT = re.compile(r"^from crankopt\.physics\.([\w.]+) import", re.MULTILINE)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function on its first call. Options, such as `inline="always"`, go to `numba.njit`."""
    if function is None:
        return lambda decorated: kernel(decorated, **options)
    compiled = cast(Any, numba).njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    config = cast(Any, numba.config)
    if config.DISABLE_JIT:
        return compiled
    # Numba notices edits to a kernel's own file only, and would run stale code after an edit to one that it calls.
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(Path(usual or _FOLDER / "__pycache__") / _fingerprint(Path(function.__code__.co_filename)))
    try:
        with contextlib.suppress(RuntimeError):  # no folder is writable: compile in every process
            compiled.enable_caching()
    finally:
        config.CACHE_DIR = usual
    return compiled


# A formula is a small function that is compiled into the kernels that call it, and is plain Python elsewhere.
formula = register_jitable(forceinline=True, fastmath={"contract"}, error_model="numpy")

# Only kernels may call the three below: they have no entry from Python, which would double their time to compile.
private_kernel = kernel(no_cpython_wrapper=True, fastmath={"contract"})
# Lean ones allocate nothing, and count no references to arrays, which would take longer than their arithmetic.
lean_kernel = kernel(no_cpython_wrapper=True, fastmath={"contract"}, _nrt=False)
lean_formula = kernel(no_cpython_wrapper=True, fastmath={"contract"}, _nrt=False, forceinline=True)


@cache
def _fingerprint(file: Path) -> str:
    """A hash of a file and of every physics module that it imports, directly or not."""
    digest = hashlib.sha256()
    files = [file]
    for path in files:
        source = path.read_text(encoding="utf-8") if path.is_file() else ""
        digest.update(source.encode())
        imported = (_FOLDER / f"{name.replace('.', '/')}.py" for name in _IMPORT.findall(source))
        files.extend(other for other in imported if other not in files)
    return digest.hexdigest()[:12]


class _Announcer(event.Listener):
    def on_start(self, _: Any) -> None:
        with contextlib.suppress(IndexError):
            compilation_listeners.pop()()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
