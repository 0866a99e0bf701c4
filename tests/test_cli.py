"""The command line."""

import signal
import subprocess
import sys

import pytest

import sparse_ssd as ssd
from sparse_ssd.app.cli import main
from tests.helpers import ROOT


@pytest.fixture
def folder(tmp_path, monkeypatch, example):
    monkeypatch.chdir(tmp_path)
    (100 * example).to_csv("percent.csv", sep=";", decimal=",")
    example.mask(example > 0.3).to_csv("gaps.csv")
    (tmp_path / "doubt.csv").write_text("date,A\n01/02/2020,0.01\n01/03/2020,-0.02\n")
    return tmp_path


def test_the_main_job(folder, example, capsys):
    flags = "--max-assets 3 --grid -0.05,0,0.05 --start 2010 --plot p.png --json r.json --export a.xlsx"
    assert main(["percent.csv", *flags.split()]) == 0
    expected, saved = ssd.sparse_span(example.loc["2010":], 3, grid=[-0.05, 0, 0.05]), ssd.load("r.json")
    assert (saved.assets, saved.loss) == (expected.assets, pytest.approx(expected.loss, abs=1e-12))
    assert (folder / "p.png").read_bytes().startswith(b"\x89PNG") and (folder / "a.xlsx").exists()
    assert "Read as percent" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nothing.csv", "No such file"),
        (".", "directory"),
        ("doubt.csv", "Pass --dayfirst or --no-dayfirst."),
        ("gaps.csv", "--missing drop_assets"),
        ("--max-assets two", "invalid int"),
        ("--max-assets 0", "--max-assets must be"),
        ("--grid papr", "Did you mean 'paper'"),
        ("--n-knots 60 --n-levels 12", "Lower --n-knots"),
        ("--colour", "unrecognized"),
        ("--units percent", "Name one"),
        ("--start soon", "dates like"),
        ("--start 2050", "empty"),
        ("--plot no/p.png", "does not exist"),
        ("percent.csv --json percent.csv", "would overwrite"),
        ("percent.csv --encoding klingon", "--encoding"),
    ],
)
def test_a_mistake_gets_one_line(folder, capsys, arguments, message):
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    "options", ["n_knots=28", "max_assets=10, search='exact', time_limit=None, n_levels=2"]
)
def test_ctrl_c_stops_a_long_run(options):
    """Left alone, each of these runs for many minutes."""
    script = f"""
import numpy as np, sparse_ssd as ssd
def progress(stage, done, total):
    if done and stage.startswith("Exact" if "exact" in {options!r} else "All"):
        print(flush=True)
ssd.sparse_span(np.random.default_rng(0).normal(0.01, 0.05, (400, 300)), {options}, progress=progress)
"""
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stdout=-1,
        stderr=-1,
        cwd=ROOT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            run.stdout.readline()
            run.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in run.communicate(timeout=60)[1]
        finally:
            run.kill()
