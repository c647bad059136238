"""The manual's commands and examples run, its links lead somewhere, and its tables match the declarations."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import crankopt
from crankopt.models import BUILT_IN

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?ms)^(?:<!-- file: (?P<file>\S+) -->\n+)?```(?P<language>\w*)\n(?P<body>.*?)^```")
COMMAND = re.compile(r"(?m)^(?:.*uv run )?crankopt (.*)")


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def runnable(page):
    blocks = BLOCK.finditer(page.read_text(encoding="utf-8"))
    return [
        b
        for b in blocks
        if b["file"] or b["language"] == "python" or (b["language"] == "sh" and COMMAND.search(b["body"]))
    ]


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=page_name)
def test_examples_run(page, cli, tmp_path):
    shutil.copytree(ROOT / "studies", tmp_path / "studies")
    namespace = {"__name__": "__main__"}
    for block in runnable(page):
        if block["file"]:
            (tmp_path / block["file"]).write_text(block["body"], encoding="utf-8")
        elif block["language"] == "python":
            exec(block["body"], namespace)
        else:
            for line in COMMAND.findall(block["body"]):
                words = shlex.split(line, comments=True)
                target = words[-1] if words[-2:-1] == [">"] else None
                outcome = cli(*(words[:-2] if target else words))
                assert outcome.code == 0, f"crankopt {line}\n{outcome.err}"
                if target:
                    (tmp_path / target).write_text(outcome.out, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], anchor


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page_name(page) for page in PAGES[1:] if page_name(page) not in readme] == []


@pytest.mark.parametrize("name", BUILT_IN)
def test_model_tables_are_current(name):
    page = (ROOT / "docs/models" / f"{name}.md").read_text(encoding="utf-8")
    assert "| Parameter | Unit |" in page
    assert page == runpy.run_path(ROOT / "docs/update_tables.py")["updated_page"](name), "run docs/update_tables.py"


def test_every_public_name_is_documented():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in crankopt.__all__ if f"crankopt.{name}" not in page] == []
    assert all(getattr(crankopt, name) for name in crankopt.__all__)
