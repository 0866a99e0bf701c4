"""Fixtures for real data, which lies outside the project."""

import os
from pathlib import Path

import matplotlib
import pytest

import sparse_ssd as ssd
from tests.helpers import ROOT, needs

matplotlib.use("Agg")
DATA = Path(os.environ.get("SPARSE_SSD_DATA") or ROOT.parent / "shared" / "data")


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path):
    """No test sees the user's data folder or cache, and none leaves figures open."""
    monkeypatch.delenv("SPARSE_SSD_DATA", raising=False)
    monkeypatch.setenv("SPARSE_SSD_CACHE", str(tmp_path / "cache"))
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="session")
def data():
    needs((DATA / "french" / "49_Industry_Portfolios.csv").exists(), "the study data; set SPARSE_SSD_DATA")
    return DATA


def _panel(name, folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARSE_SSD_DATA", str(folder))
        return ssd.study_panel(name)


@pytest.fixture(scope="session")
def ff49(data):
    return _panel("FF49", data)


@pytest.fixture(scope="session")
def sp376(data):
    return _panel("SP376", data)


@pytest.fixture(scope="session")
def example():
    return ssd.example_returns().iloc[-120:, :12]
