"""The site: it builds, its links lead somewhere, and the reference is complete."""

import re
import shutil
import subprocess
import sys
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup

import sparse_ssd as ssd
from tests.helpers import ROOT

NOTEBOOKS = sorted(file for file in (ROOT / "nbs").rglob("*.ipynb") if ".ipynb_checkpoints" not in file.parts)


def test_the_preview(tmp_path):
    for folder in ("nbs", "scripts"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "settings.ini", tmp_path)
    for script in ("reference", "preview"):
        subprocess.run([sys.executable, f"scripts/{script}.py"], cwd=tmp_path, check=True)
    site = (tmp_path / "_docs").resolve()
    pages = {file: BeautifulSoup(file.read_text("utf-8"), "html.parser") for file in site.rglob("*.html")}
    anchors = {file: {tag["id"] for tag in page.find_all(id=True)} | {""} for file, page in pages.items()}

    broken, reached = [], set()
    for file, page in pages.items():
        for tag in page.select("a[href], link[href], img[src], script[src]"):
            link = urlsplit(tag.get("href") or tag.get("src") or "")
            if not link.scheme and not link.netloc:
                target = (file.parent / unquote(link.path)).resolve() if link.path else file
                target = target / "index.html" if target.is_dir() else target
                reached.add(target)
                if (
                    not target.exists()
                    or target.suffix == ".ipynb"
                    or unquote(link.fragment) not in anchors.get(target, {link.fragment})
                ):
                    broken.append(f"{file.relative_to(site)}: {link.geturl()}")
    assert not broken
    assert {site / file.relative_to(ROOT / "nbs").with_suffix(".html") for file in NOTEBOOKS} <= reached
    assert set(ssd.__all__) == {
        tag.get_text().strip() for tag in pages[site / "reference.html"].select("main h3")
    }
    for widget_page in ("app/explore", "course/dominance", "course/ramps", "course/greedy"):
        page = pages[site / f"{widget_page}.html"]
        assert page.select("main img") and "run this cell in Jupyter" not in page.get_text()


def test_all_lists_every_public_name():
    public = {name for name, value in vars(ssd).items() if callable(value) and not name.startswith("_")}
    assert public == set(ssd.__all__)


@pytest.mark.parametrize("file", NOTEBOOKS, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_saved_outputs_are_small_and_clean(file):
    cells = nbformat.read(file, 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    assert file.stat().st_size < 1_000_000
    assert not [
        output for output in outputs if output.output_type == "error" or output.get("name") == "stderr"
    ]
    assert not re.search(r"/(tmp|home|root|Users)/", str([output.get("text") for output in outputs]))
