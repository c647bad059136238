"""pyproject.toml declares every library that the package uses, and no other."""

import ast
import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
READ_BUT_NOT_IMPORTED = {"bokeh"}  # the report embeds its JavaScript files
MODULE_OF = {"dask": "distributed"}  # where it is not simply the distribution's name


def imported_modules():
    names = set()
    for path in (ROOT / "crankopt").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names - {"crankopt"}


def declared_modules():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [requirement for extra in project["optional-dependencies"].values() for requirement in extra]
    names = {re.match(r"[\w-]+", requirement)[0] for requirement in project["dependencies"] + extras}
    return {MODULE_OF.get(name, name.replace("-", "_")) for name in names}


def test_the_dependencies_are_the_libraries_that_the_package_uses():
    assert declared_modules() == imported_modules() | READ_BUT_NOT_IMPORTED
