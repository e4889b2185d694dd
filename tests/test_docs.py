"""Keeps the manual true. Run this file to rewrite the catalogue in docs/variables.md."""

import re
from pathlib import Path

from pydantic import BaseModel

from ringrisk import probability
from ringrisk.probability.families import FAMILIES
from ringrisk.study import schema
from ringrisk.study.catalogue import CATALOGUE, SELLMEIJER_2011

DOCS = Path(__file__).parents[1] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def variables_page():
    rows = [
        "| Variable | Meaning | Unit | Distribution | Mean | Spread | Correlation length "
        "| Source |",
        "|---" * 8 + "|",
    ]
    for name, entry in (*CATALOGUE.items(), *SELLMEIJER_2011.items()):
        spread = (
            f"cov {entry.cov:g}" if entry.cov else f"std {entry.std:g}" if entry.std else "none"
        )
        mean = "site" if entry.mean is None else f"{entry.mean:g}"
        cells = [f"`{name}`", entry.description, entry.unit, entry.distribution, mean, spread]
        rows.append(f"| {' | '.join(cells)} | {entry.correlation_length or ''} | {entry.source} |")
    table = "\n".join(["<!-- catalogue -->", *rows, "<!-- /catalogue -->"])
    return re.sub(
        "<!-- catalogue -->.*<!-- /catalogue -->", table, page("variables.md"), flags=re.S
    )


def test_the_catalogue_is_current():
    assert page("variables.md") == variables_page()


def test_every_key_family_and_public_name_is_documented():
    models = [m for m in vars(schema).values() if isinstance(m, type) and issubclass(m, BaseModel)]
    names = {key for model in models for key in model.model_fields} | set(FAMILIES)
    manual = page("study-file.md") + page("variables.md")
    assert [n for n in names if not re.search(rf"[`\[.\n]{n}[`\]. ]", manual)] == []
    assert [n for n in probability.__all__ if n not in page("python.md")] == []


def test_the_python_examples_run():
    scope = {}
    for example in re.findall(r"```python\n(.*?)```", page("python.md"), flags=re.S):
        exec(example, scope)
    assert scope["ring"].error < 0.01


if __name__ == "__main__":
    (DOCS / "variables.md").write_text(variables_page(), encoding="utf-8")
