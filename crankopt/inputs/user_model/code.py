"""A user's Python file and the modules beside it that it imports, held as text.

They run from memory, so every worker, here or on a cluster, runs just what the run folder has a copy of.
"""

import ast
import hashlib
import linecache
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, module_from_spec, spec_from_loader
from pathlib import Path
from types import ModuleType

from crankopt.errors import InputError, Problem
from crankopt.locked_files import read_file

# A file of such a name in the user's folder is not taken along: it would replace the real module.
_NEVER_BESIDE = {*sys.stdlib_module_names, "crankopt", "numpy"}
_running: set[Path] = set()  # files that are being run, to catch one that starts its own study


@dataclass(frozen=True)
class Code(MetaPathFinder, SourceLoader):  # type: ignore[misc]
    """The sources, and the finder and loader through which `import` reaches them."""

    file: str  # the user's file; a text, since a Windows path cannot be unpickled elsewhere
    sources: dict[str, bytes]  # by path within its folder, as UTF-8

    @property
    def path(self) -> Path:
        return Path(self.file)

    def run(self) -> ModuleType:
        """Run the file as a module that is not `__main__`."""
        if self.path in _running:
            fix = 'Put that call under `if __name__ == "__main__":`.'
            raise InputError(Problem(self.path.name, "The file runs its own study while it is being read.", fix))
        self._install()
        spec = spec_from_loader(self._module_name, self)
        assert spec is not None
        module = sys.modules[spec.name] = module_from_spec(spec)
        _running.add(self.path)
        try:
            self.exec_module(module)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            fix = "Mend the file: a study that names it runs it."
            raise InputError(Problem(self.path.name, f"Running the file failed.\n{trace(error)}", fix)) from None
        finally:
            _running.remove(self.path)
        return module

    def _install(self) -> None:
        """Put these sources ahead of every other way to import, in place of any earlier reading of the same file."""
        others = (each for each in sys.meta_path if not (isinstance(each, Code) and each.path == self.path))
        sys.meta_path[:] = [self, *others]
        beside = {name.partition("/")[0].removesuffix(".py") for name in self.sources if name != self.path.name}
        for name in [name for name in sys.modules if name.partition(".")[0] in beside]:
            del sys.modules[name]  # they may have been edited since
        # Tracebacks quote the lines that ran, even where the file is not on the disk.
        for name, source in self.sources.items():
            file = str(self.path.parent / name)
            linecache.cache[file] = (len(source), None, decode_source(source).splitlines(keepends=True), file)

    @property
    def _module_name(self) -> str:
        """One of its own for each path, so that two users' files of one name do not clash."""
        return f"_crankopt_model_{hashlib.sha256(bytes(self.path)).hexdigest()[:8]}"

    def _file_of(self, module: str) -> str | None:
        """The path of a module's source. The user's file is not served under its own name."""
        if module == self._module_name:
            return self.path.name
        stem = module.replace(".", "/")
        found = (name for name in (f"{stem}/__init__.py", f"{stem}.py") if name in self.sources)
        return next((name for name in found if name != self.path.name), None)

    def find_spec(
        self, fullname: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if self._file_of(fullname):
            return spec_from_loader(fullname, self)
        is_folder = any(name.startswith(fullname.replace(".", "/") + "/") for name in self.sources)
        return ModuleSpec(fullname, None, is_package=True) if is_folder else None

    def get_filename(self, fullname: str) -> str:
        return str(self.path.parent / (self._file_of(fullname) or ""))

    def get_data(self, path: str) -> bytes:
        name = Path(path).relative_to(self.path.parent).as_posix()
        return self.sources[name] if name in self.sources else read_file(Path(path))

    __hash__ = object.__hash__  # the import system keeps finders in sets


def gather(path: Path, read: Callable[[str], bytes]) -> Code:
    """A file and what it imports from its own folder. `read` gives the source of a path within that folder."""
    folder = path.parent
    sources = {}
    names = [path.name]
    for name in names:  # it grows as imports are found
        sources[name] = read(name)
        for module in _imported(sources[name]):
            is_package = (folder / module / "__init__.py").is_file()
            files = sorted((folder / module).rglob("*.py")) if is_package else [folder / f"{module}.py"]
            found = [file.relative_to(folder).as_posix() for file in files if file.is_file()]
            names.extend(each for each in found if each not in names)
    return Code(path.absolute().as_posix(), sources)


def _imported(source: bytes) -> Iterator[str]:
    """The top-level names of the modules that a source imports, as far as they could be beside it."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
    except (SyntaxError, ValueError, RecursionError):
        return  # running it will say where
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            modules = [node.module]
        else:  # a relative import stays within a package, which is taken whole
            continue
        yield from (top for module in modules if (top := module.partition(".")[0]) not in _NEVER_BESIDE)


def trace(error: BaseException) -> str:
    """The traceback of an error in a user's code, from where their code begins."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith((str(Path(__file__).parent), "<frozen")):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()
