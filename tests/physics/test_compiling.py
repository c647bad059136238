"""A kernel means the same whatever was compiled before it, and the disk cache can fail without harm."""

import errno
import importlib.util
import math
import os
import shutil
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from crankopt.physics import kernel_cache
from crankopt.physics.jit import kernel
from crankopt.physics.mechanisms.dyads import algebra

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

TWICE = "from crankopt.physics.jit import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n"
WINDOWS_PATH = 260


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    kernel_cache._tell_once.cache_clear()
    return kernel_cache.cache_folder()


# No model uses single precision, so the first function of each test is the first to need that helper of Numba's.
def test_a_nan_survives_a_product_that_another_kernel_compiled_to_assume_none():
    @algebra
    def product(a, b):
        return a * b

    @kernel
    def is_nan(a, b):
        return math.isnan((a * b).real)

    assert product(np.complex64(2), np.complex64(4j)) == 8j
    assert is_nan(np.complex64(math.nan), np.complex64(4))
    assert not is_nan(np.complex64(2), np.complex64(4))


def test_the_flags_of_a_users_own_function_reach_no_kernel():
    @numba.njit(fastmath=True, error_model="numpy")
    def quotient(a, b):
        return a / b

    @kernel
    def is_nan(a, b):
        return math.isnan((a / b).real)

    assert quotient(np.complex64(8), np.complex64(4)) == 2
    assert is_nan(np.complex64(math.nan), np.complex64(4))


@kernel
def is_missing(x):
    return math.isnan(x)


def test_a_kernel_does_not_take_the_flags_of_its_first_caller():
    @algebra
    def caller(x):
        return is_missing(x)

    assert not caller(1.0)
    assert is_missing(math.nan)


def installed(folder, source=TWICE):
    """The kernel of a module that is written to this folder and imported anew, as by another process."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "doubling.py").write_text(source)
    kernel_cache.fingerprint.cache_clear()
    kernel_cache._read_module.cache_clear()
    spec = importlib.util.spec_from_file_location("doubling", folder / "doubling.py")
    module = sys.modules["doubling"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.twice


def test_installations_share_an_entry_while_their_source_is_the_same(tmp_path, cache):
    assert installed(tmp_path / "one")(2.0) == 4
    same = installed(tmp_path / "other")
    assert (same(2.0), same.stats.cache_hits.total()) == (4, 1)
    assert same(2j) == 4j
    assert installed(tmp_path / "edited", TWICE.replace("2 *", "3 *"))(2.0) == 6
    assert len(list(cache.iterdir())) == 3


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-9], lambda data: data[:900] + bytes([data[900] ^ 1]) + data[901:]],
    ids=["empty", "cut", "flipped"],
)
def test_a_damaged_entry_is_compiled_and_saved_again(tmp_path, cache, damage):
    installed(tmp_path)(2.0)
    (entry,) = cache.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    for hits in (0, 1):
        twice = installed(tmp_path)
        assert (twice(2.0), twice.stats.cache_hits.total()) == (4, hits)


@pytest.mark.parametrize(
    ("method", "code"), [("mkdir", errno.EROFS), ("write_bytes", errno.ENOSPC), ("replace", errno.EACCES)]
)
def test_a_failure_to_save_is_told_once_and_is_no_error(tmp_path, cache, monkeypatch, caplog, method, code):
    def refuse(*_, **__):
        raise OSError(code, os.strerror(code))

    twice = installed(tmp_path)
    monkeypatch.setattr(Path, method, refuse)
    assert (twice(2.0), twice(2)) == (4, 4)
    assert caplog.text.count("NUMBA_CACHE_DIR") == 1
    assert not list(cache.glob("*"))


def test_entries_fit_the_paths_of_windows_whatever_the_names(tmp_path, monkeypatch):
    local = tmp_path / "Local"
    name = "a_kernel_with_a_long_name" * 8
    twice = installed(tmp_path / ("site-packages" * 12), f"{TWICE.replace('twice', name)}twice = {name}")
    written, write_bytes = [], Path.write_bytes
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", lambda path, data: (written.append(path), write_bytes(path, data)))
        patch.setattr(numba.config, "CACHE_DIR", "")
        patch.setenv("LOCALAPPDATA", str(local))
        patch.setattr(kernel_cache, "sys", type("sys", (), vars(sys) | {"platform": "win32"}))
        assert twice(2.0) == 4
    long_home = rf"C:\Users\{'n' * 104}\AppData\Local"
    lengths = [len(f"{long_home}/{path.relative_to(local)}") for path in (*written, *local.rglob("*.bin"))]
    assert len(lengths) == 2
    assert max(lengths) < WINDOWS_PATH - 80


def test_the_entries_that_were_used_longest_ago_make_room(tmp_path, cache, monkeypatch):
    installed(tmp_path)(2.0)
    (used,) = cache.iterdir()
    unused, foreign = cache / f"{'0' * 24}.bin", cache / "notes.txt"
    for age, path in enumerate((foreign, used, unused)):
        path.write_bytes(used.read_bytes())
        os.utime(path, (age, age))
    twice = installed(tmp_path)
    twice(2.0)
    monkeypatch.setattr(kernel_cache, "_MOST_BYTES", 1.5 * used.stat().st_size)
    kernel_cache._make_room.cache_clear()
    twice(2)
    assert (used.exists(), unused.exists(), foreign.exists()) == (True, False, True)


@pytest.mark.parametrize(
    ("statement", "edited"),
    [
        ("from crankopt.physics import GRAVITY", "__init__.py"),
        ("from crankopt.physics import peaks", "peaks.py"),
        ("from crankopt.physics.periodic import NODES", "periodic/__init__.py"),
        ("from crankopt.physics.periodic import (\n    cycle,  # (first)\n    mesh as m,\n)", "periodic/mesh.py"),
        ("import crankopt.physics.periodic.mesh as mesh", "periodic/mesh.py"),
        ("if TYPE_CHECKING:\n    from .periodic import mesh", "periodic/mesh.py"),
        ("from crankopt.physics.mechanisms.exciter import solve", "mechanisms/dyads.py"),
    ],
)
def test_the_fingerprint_follows_every_form_of_import(tmp_path, monkeypatch, statement, edited):
    physics = tmp_path / "physics"
    shutil.copytree(kernel_cache._FOLDER, physics, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(kernel_cache, "_FOLDER", physics)
    (physics / "user.py").write_text(statement)

    def after_editing(name):
        with (physics / name).open("a") as file:
            file.write("\nEDITED = True\n")
        kernel_cache.fingerprint.cache_clear()
        kernel_cache._read_module.cache_clear()
        return kernel_cache.fingerprint(physics / "user.py")

    first = after_editing("user.py")
    assert after_editing("mechanisms/press.py") == first
    assert after_editing(edited) != first
