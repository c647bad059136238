import os
import shutil
from pathlib import Path

import pytest

import crankopt
from crankopt.models import built_in

BEAM = """
model = "beam.py:beam"
title = {title}

[parameters]
width = "50 mm"
height = "{height}"
wall = "6 mm"
material = "steel"

[variables]
width = {{ min = "15 mm", max = "{widest}" }}
height = {{ min = "40 mm", max = "140 mm" }}
wall = {{ min = "2 mm", max = "12 mm" }}
material = {{ choices = {materials} }}

[objectives]
{objectives}

[constraints]
stress = {{ max = "{stress}" }}
"""
USUAL = {
    "title": '"Box beam"',
    "height": "80 mm",
    "widest": "100 mm",
    "materials": '["steel", "aluminium"]',
    "objectives": 'mass = "min"\ndeflection = "min"',
    "stress": "90 MPa",
}
CASES = {
    "two": {},
    "one": {"objectives": 'cost = "min"'},
    "three": {"objectives": 'mass = "min"\ndeflection = "min"\ncost = "min"'},
    "four": {"objectives": 'mass = "min"\ndeflection = "min"\ncost = "min"\nfrequency = "max"'},
    "target": {"objectives": 'mass = "min"\nfrequency = { target = "200 Hz" }'},
    "single": {"objectives": 'deflection = "min"\nstress = "min"', "materials": '["steel"]'},
    "none": {"stress": "2 MPa"},
    "outside": {"height": "160 mm", "widest": "60 mm"},
    "hostile": {
        "title": """'=1+1 </script><script>window.ran = 1</script> <img src=x> $$x^$$ Балка'""",
        "materials": '["=1+1", "<b>bold</b>"]',
    },
}
BROWSER_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def run_of(tmp_path_factory):
    """A small finished run, made once: of a case of the beam, or of a built-in model's starter study."""
    home, made = tmp_path_factory.mktemp("runs"), {}
    shutil.copy(Path(__file__).with_name("beam.py"), home)

    def get(name):
        if name not in made:
            study = home / f"{name}.toml"
            text = BEAM.format_map(USUAL | CASES[name]) if name in CASES else built_in(name).example
            study.write_text(text, encoding="utf-8")
            made[name] = crankopt.run(study, out=home / name, evaluations=600, jobs=1, report=False)
        return made[name]

    return get


@pytest.fixture(scope="session")
def browser():
    missing = pytest.fail if os.environ.get("CRANKOPT_REQUIRE_BROWSER") == "1" else pytest.skip
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    program = os.environ.get("CRANKOPT_BROWSER") or next(filter(None, map(shutil.which, names)), None)
    if program is None:
        missing("There is no Chromium on PATH, and CRANKOPT_BROWSER names none.")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("Playwright is not installed.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=BROWSER_FLAGS)


@pytest.fixture
def visit(browser):
    """Open a page at laptop size. The test fails on any console error or warning, and on any request for more."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, offline=True)
    complaints = []

    def open_page(path):
        page = context.new_page()
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.on("console", lambda line: line.type in ("error", "warning") and complaints.append(line.text))
        allowed = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(allowed) or complaints.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    context.close()
    assert complaints == []
