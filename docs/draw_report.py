"""Make docs/images/report.png: the report of the blanking press, as it opens.

It needs Playwright, and Chromium on PATH or in CRANKOPT_BROWSER.
"""

import contextlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import crankopt

DOCS = Path(__file__).resolve().parent
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def main() -> None:
    program = os.environ.get("CRANKOPT_BROWSER") or shutil.which("chromium")
    if program is None:
        sys.exit("There is no Chromium on PATH, and CRANKOPT_BROWSER names none.")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch), sync_playwright() as playwright:
        run = crankopt.run(DOCS.parent / "studies" / "blanking-press.toml")
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        page = browser.new_page(viewport={"width": 1440, "height": 1184}, reduced_motion="reduce")
        page.goto((run.folder / "report.html").resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        page.screenshot(path=DOCS / "images" / "report.png")


if __name__ == "__main__":
    main()
