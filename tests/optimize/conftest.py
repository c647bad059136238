import textwrap
from pathlib import Path

import pytest

MODEL = """
import os
import time

import numpy as np

import crankopt


@crankopt.model(
    parameters={{"width": "mm", "height": "mm", "load": "kN"}},
    outputs={{"area": "mm^2", "stress": "MPa"}},
    vectorized={vectorized},
)
def beam(width, height, load):
{before}
    return {{"area": width * height, "stress": 6e6 * load / (width * height * height)}}
"""

STUDY = """
model = "beam.py:beam"
[parameters]
width = "40 mm"
height = "60 mm"
load = "2 kN"
[variables]
width = { min = "10 mm", max = "60 mm" }
height = { min = "20 mm", max = "100 mm" }
[objectives]
area = "min"
stress = "min"
[constraints]
stress = { max = "200 MPa" }
[search]
evaluations = 300
"""


@pytest.fixture
def beam(tmp_path, monkeypatch):
    """Write a study of a cantilever. `before` is code that the model runs first; `edits` change the study's text."""
    monkeypatch.chdir(tmp_path)

    def write(before="pass", *, vectorized=True, edits=None, more=""):
        body = textwrap.indent(textwrap.dedent(before).strip(), "    ")
        Path("beam.py").write_text(MODEL.format(before=body, vectorized=vectorized))
        text = STUDY + more
        for old, new in (edits or {}).items():
            assert old in text
            text = text.replace(old, new)
        Path("beam.toml").write_text(text, encoding="utf-8")
        return Path("beam.toml")

    return write
