"""Compiled kernels on disk, in one folder for each user.

An entry is one kernel for one signature. Its name is a hash of all that decides the machine code: the source, the
libraries and the processor. So the name is short, any installations and processes can share the folder, and there is
no index to keep in step. The cache only saves time: an entry that cannot be read or written is compiled instead.

Numba's own cache would not do. Its paths can pass Windows' 260 characters, a damaged entry or a failed save is an
error, and it runs stale code after an edit to a file other than the kernel's own.
"""

import contextlib
import hashlib
import logging
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable, Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from numba.core import caching, compiler, serialize

_PACKAGE = "crankopt.physics"
_FOLDER = Path(__file__).parent
_IMPORT = re.compile(r"^[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)", re.MULTILINE)

_NAME_LENGTH = 24  # hexadecimal digits
_ENTRY_NAME = re.compile(rf"[0-9a-f]{{{_NAME_LENGTH}}}\.(bin|tmp)")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_MOST_BYTES = 300e6  # of the folder: room for all models in several versions
# Those of Numba's settings that change the machine code.
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "USING_SVML", "DEBUGINFO_DEFAULT")

_config = cast(Any, numba.config)


class KernelCache(caching.NullCache):
    """The entries of one kernel. Numba calls these methods before and after it would compile."""

    def __init__(self, function: Callable[..., Any]) -> None:
        """Raises OSError if the function has no source file."""
        # The source is hashed at import, since the file may be edited or upgraded while the process lives.
        source = fingerprint(Path(function.__code__.co_filename))
        enclosed = serialize.dumps([cell.cell_contents for cell in function.__closure__ or ()])
        self._kernel = (function.__module__, function.__qualname__, function.__code__.co_firstlineno, source, enclosed)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            path = self._path(sig, target_context.codegen())
            data = path.read_bytes()
            checksum, content = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
            if checksum != hashlib.sha256(content).digest():  # damaged machine code would crash, or be wrong
                return None
            signature, parts = pickle.loads(content)
            if signature != sig:  # two types can print alike
                return None
            compiled = compiler.CompileResult._rebuild(target_context, *parts)
        except Exception:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # it is in use, so `_make_room` takes it last
        return compiled

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        try:
            content = serialize.dumps((sig, cres._reduce()))
            _write(self._path(sig, cres.codegen), hashlib.sha256(content).digest() + content)
        except Exception as error:
            _tell_once(getattr(error, "strerror", None) or type(error).__name__)

    def _path(self, signature: Any, codegen: Any) -> Path:
        libraries = (sys.implementation.cache_tag, numba.__version__, np.__version__, _llvmlite_version())
        settings = [repr(getattr(_config, name, None)) for name in _SETTINGS]
        processor = codegen.magic_tuple()
        facts = repr((self._kernel, str(signature), libraries, settings, processor))
        return cache_folder() / f"{hashlib.sha256(facts.encode()).hexdigest()[:_NAME_LENGTH]}.bin"


def cache_folder() -> Path:
    """Under NUMBA_CACHE_DIR, or else where the system keeps a user's caches."""
    if _config.CACHE_DIR:
        caches = _config.CACHE_DIR
    elif sys.platform == "win32":
        caches = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    elif sys.platform == "darwin":
        caches = Path.home() / "Library" / "Caches"
    else:
        caches = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(caches) / "crankopt" / "kernels"


def _llvmlite_version() -> str:
    return sys.modules["llvmlite"].__version__  # Numba's dependency, which it has imported


def _write(path: Path, data: bytes) -> None:
    """Under another name first, so that no process reads half an entry."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)  # entries are code that will be run
    _make_room(path.parent)
    temporary = path.with_name(f"{uuid.uuid4().hex[:_NAME_LENGTH]}.tmp")
    try:
        temporary.write_bytes(data)
        temporary.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            temporary.unlink()
        if not path.is_file():  # else another process was quicker, and is reading it
            raise


@cache
def _make_room(folder: Path) -> None:
    """Remove the entries that were used longest ago. Once in a process is enough."""
    entries = []
    for path in folder.iterdir():
        if _ENTRY_NAME.fullmatch(path.name):
            with contextlib.suppress(OSError):
                status = path.stat()
                entries.append((status.st_mtime, status.st_size, path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > _MOST_BYTES:
            with contextlib.suppress(OSError):
                path.unlink()


@cache
def _tell_once(reason: str) -> None:
    """Through logging, since a warning can be set to raise."""
    logging.getLogger(__name__).warning(
        "The compiled solver cannot be saved (%s), so it will be compiled again next time."
        " Set NUMBA_CACHE_DIR to a folder that can be written.",
        reason,
    )


@cache
def fingerprint(file: Path) -> str:
    """A hash of a file and of every physics module that it imports, directly or not."""
    digest = hashlib.sha256()
    files = [file]
    for path in files:
        source, imported = _read_module(path)
        digest.update(source)
        files.extend(other for other in imported if other not in files)
    return digest.hexdigest()


@cache
def _read_module(file: Path) -> tuple[bytes, list[Path]]:
    """A module's source, and the files of the physics modules and packages that it imports."""
    source = file.read_text(encoding="utf-8")
    files = []
    for name in _imported_names(source, file):
        if f"{name}.".startswith(f"{_PACKAGE}."):
            place = _FOLDER.joinpath(*name.removeprefix(_PACKAGE).split("."))
            files += [place / "__init__.py", place.with_suffix(".py")]
    return source.encode(), [path for path in dict.fromkeys(files) if path.is_file()]


def _imported_names(source: str, file: Path) -> Iterator[str]:
    """Every dotted name that could be a module: `from a import b` gives a and a.b. Parsing would slow each start."""
    for origin, listed in _IMPORT.findall(re.sub("#.*", "", source)):
        names = re.findall(r"[\w.]+", listed)
        if not origin:
            yield from names
            continue
        if origin.startswith(".") and file.is_relative_to(_FOLDER):
            origin = resolve_name(origin, ".".join([_PACKAGE, *file.parent.relative_to(_FOLDER).parts]))
        yield origin
        yield from (f"{origin}.{name}" for name in names)
