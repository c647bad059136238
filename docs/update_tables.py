"""Write each model's parameter and output tables into its page: python docs/update_tables.py"""

import re
from collections.abc import Sequence
from pathlib import Path

from crankopt.inputs.describe import OutputRow, ParameterRow, output_rows, parameter_rows
from crankopt.models import BUILT_IN, built_in

PAGES = Path(__file__).parent / "models"


def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"

    body = [[f"`{name}`", f"`{unit}`" if unit else "", *rest] for name, unit, *rest in rows]
    return "\n".join(map(line, [[each.title() for each in headings], ["---"] * len(headings), *body]))


def updated_page(name: str) -> str:
    model = built_in(name)
    tables = f"{table(ParameterRow._fields, parameter_rows(model))}\n\n{table(OutputRow._fields, output_rows(model))}"
    page = (PAGES / f"{name}.md").read_text(encoding="utf-8")
    return re.sub(r"(?s)(?<=<!-- declarations -->).*(?=<!-- /declarations -->)", lambda _: f"\n\n{tables}\n\n", page)


if __name__ == "__main__":
    for model_name in BUILT_IN:
        (PAGES / f"{model_name}.md").write_text(updated_page(model_name), encoding="utf-8", newline="\n")
