"""Write nbs/reference.qmd from the package's public names. `make docs` and `make preview` run this."""

import dataclasses
import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path
from typing import Any

import sparse_ssd as ssd

SECTIONS = {
    "spanning": "Spanning",
    "data": "Data",
    "theory": "Dominance and utilities",
    "lp": "One investor",
    "inference": "Inference",
    "empirical": "Empirical study",
    "studies": "Simulation",
    "app": "Widgets",
    "": "Errors and threads",
}
INTERNAL = ("summary", "full", "ledger", "on_default_grid", "on_dates")  # methods that are not listed
INTRODUCTION = """---
title: Reference
description: Every public name of `import sparse_ssd as ssd`.
toc-depth: 3
---

`returns` is a DataFrame or a 2-D array of simple returns as decimals, with dates in rows and assets in
columns. Assets are named by label; those of an array are 0, 1, 2 and so on. Losses are decimal returns per
period. Bad input raises `DataError`. Results are frozen, and print the text of their `.summary()`.

The names on this page are the public interface. The modules behind them may change.
"""


def signature(name: str, function: Any) -> str:
    """A call with its defaults and without annotations."""
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return name + str(found.replace(parameters=bare, return_annotation=found.empty))


def docstring(item: Any) -> str:
    """The docstring as Markdown, with its parameters as a table."""
    text, _, parameters = (inspect.getdoc(item) or "").partition("Parameters\n----------\n")
    rows = re.findall(r"^(\S.*?)(?: : (.*))?\n((?:    .*\n?)+)", parameters, flags=re.MULTILINE)
    lines = [
        f"| `{name}` | {f'{kind}. ' if kind else ''}{' '.join(what.split())} |" for name, kind, what in rows
    ]
    return "\n".join([text, *(["| argument | meaning |", "|--|------|", *lines] if lines else [])])


def members(kind: type) -> str:
    """A table of a class's fields, with the comments beside them, and of its properties and methods."""
    rows: dict[str, tuple[str, str]] = {}
    for base in (base for base in reversed(kind.__mro__) if base.__module__.startswith("sparse_ssd")):
        if dataclasses.is_dataclass(base):
            fields = re.findall(
                r"^    ([a-z]\w*): ([^#=\n]+)[^#\n]*(?:# (.*))?$", inspect.getsource(base), re.MULTILINE
            )
            rows |= {
                name: (name, f"`{annotation.strip().replace(' | ', ' or ')}` {note}")
                for name, annotation, note in fields
            }
        for name, member in vars(base).items():
            if not name.startswith("_") and name not in INTERNAL and member.__doc__:
                if isinstance(member, property | cached_property):
                    rows[name] = (name, member.__doc__)
                elif inspect.isfunction(member):
                    rows[name] = (signature(name, member), member.__doc__)
    lines = [f"| `.{name}` | {' '.join(note.split())} |" for name, note in rows.values()]
    return "\n".join(["| member | meaning |", "|---|-----|", *lines]) if lines else ""


def entry(name: str) -> str:
    item = getattr(ssd, name)
    parts = [f"### {name} {{#{name.lower()}{'-class' * inspect.isclass(item)}}}"]
    if not inspect.isclass(item) or name in ("Universe", "Utility", "UtilityFamily", "Design"):
        call = textwrap.fill(signature(f"ssd.{name}", item), 80, subsequent_indent="    ")
        parts.append(f"```python\n{call}\n```")
    page = item.__module__.removeprefix("sparse_ssd.").replace(".", "/")
    details = members(item) if inspect.isclass(item) else ""
    return "\n\n".join([*parts, docstring(item), details, f"[Explanation and source]({page}.ipynb)"])


def write() -> None:
    parts = [INTRODUCTION]
    names = sorted(ssd.__all__, key=lambda name: (name != "sparse_span", name[0].isupper(), name))
    for layer, title in SECTIONS.items():
        inside = [name for name in names if "".join(getattr(ssd, name).__module__.split(".")[1:-1]) == layer]
        parts += [f"## {title}", *map(entry, inside)]
    (Path(__file__).parents[1] / "nbs/reference.qmd").write_text("\n\n".join(parts) + "\n", "utf-8")


if __name__ == "__main__":
    write()
