"""Run notebooks and save their outputs, which the site shows (`make outputs`, `make cases`).

Usage: python scripts/save_outputs.py NOTEBOOK_OR_FOLDER ...

A widget is replaced by its picture, and counters and timings are left out so that diffs stay small.
"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

WIDGET = "application/vnd.jupyter.widget-view+json"


def refresh(file: Path) -> None:
    notebook = nbformat.read(file, 4)
    where = {"metadata": {"path": str(file.parent)}}
    NotebookClient(
        notebook, timeout=None, record_timing=False, store_widget_state=False, resources=where
    ).execute()
    notebook.metadata = {"kernelspec": notebook.metadata["kernelspec"]}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.execution_count = None
            cell.outputs = [
                o for o in cell.outputs if WIDGET not in o.get("data", {}) or "image/png" in o.data
            ]
            for output in cell.outputs:
                output.get("data", {}).pop(WIDGET, None)
                if "execution_count" in output:
                    output.execution_count = None
    nbformat.write(notebook, file)


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        for found in sorted(path.glob("*.ipynb")) if path.is_dir() else [path]:
            print(found, flush=True)
            refresh(found)
