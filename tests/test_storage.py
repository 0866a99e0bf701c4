"""Saved results and checkpoints: round trips, damage, and files of every released format."""

import dataclasses
import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest

import sparse_ssd as ssd
from tests.helpers import ROOT, dated, panel

TABLE = dated(panel(0, periods=24, assets=4))
SAVED = ROOT / "tests" / "saved"


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        TABLE.to_numpy(),
        TABLE.to_period("M"),
        TABLE.tz_localize("Europe/Paris"),
        TABLE.set_axis(TABLE.index.date).set_axis([1, "1", 2.5, "é"], axis=1),
        TABLE.set_axis(pd.MultiIndex.from_product([["US", "UK"], [1, 2]], names=["land", "n"]), axis=1),
        TABLE.mask(TABLE > 0.1),
    ],
)
def test_a_result_comes_back_whole(table, tmp_path):
    result = ssd.sparse_span(table, 3, search="exact", n_levels=3, refine=1, missing="drop_dates")
    result.save(tmp_path / "r.json")
    back = ssd.load(tmp_path / "r.json")
    for field in dataclasses.fields(result):
        ours, theirs = getattr(result, field.name), getattr(back, field.name)
        if isinstance(ours, pd.DataFrame | pd.Series):
            assert ours.equals(theirs) and ours.index.names == theirs.index.names
        elif field.name != "family":
            assert ours == theirs
    np.testing.assert_array_equal(back.family.weights, result.family.weights)
    assert str(back) == str(result) and back.portfolio("minimax").equals(result.portfolio("minimax"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-50], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[1]", "not a saved"),
        (lambda text: text.replace('"tol": 1e-06', '"tol": 1e-05'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "newer format version 99"),
    ],
)
def test_a_damaged_or_newer_file_is_named(change, message, tmp_path):
    (tmp_path / "r.json").write_text(change(ssd.sparse_span(TABLE, 2).to_json()))
    with pytest.raises(ssd.DataError, match=message):
        ssd.load(tmp_path / "r.json")


def test_a_reformatted_file_still_opens(tmp_path):
    result = ssd.sparse_span(TABLE, 2)
    (tmp_path / "r.json").write_text(json.dumps(json.loads(result.to_json()), indent=2), "utf-8-sig")
    assert ssd.load(tmp_path / "r.json").loss == result.loss


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_old_file(failure, tmp_path, monkeypatch):
    def fail(_):
        raise failure

    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((ssd.DataError, KeyboardInterrupt)):
        ssd.sparse_span(TABLE, 2).save(tmp_path / "r.json")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_result_of_format_1_opens():
    result = ssd.load(SAVED / "result_1.json")
    fresh = ssd.sparse_span(TABLE, 2, n_knots=4, n_levels=3)
    assert result.assets == fresh.assets and result.returns.index.equals(TABLE.index)
    np.testing.assert_allclose(result.path, fresh.path, atol=1e-12)
    np.testing.assert_allclose(result.portfolio(), fresh.portfolio(), atol=1e-9)


def checkpointed_runs(folder):
    design = ssd.Design("exact numbers", np.zeros(3), np.eye(3) / 16, 20, 0, 2)
    table = dated(np.array([[1, 2], [-2, 1], [3, -1], [1, 1], [-1, 2]]) / 64)
    strategies = {"SS-SSD": ssd.ssd_strategy(1), "1/N": ssd.equal_weights}
    return ssd.monte_carlo(design, 2, checkpoint=folder), ssd.backtest(
        table, strategies, 4, checkpoint=folder
    )


def test_checkpoints_of_format_1_are_reused(tmp_path, monkeypatch):
    """This fails if a function that a fingerprint names is renamed, which would orphan users' checkpoints."""
    fresh = checkpointed_runs(None)
    shutil.copytree(SAVED / "checkpoint_1", tmp_path / "old")
    monkeypatch.setattr("sparse_ssd.parallel._run_one", lambda *_, **__: pytest.fail("a task was run again"))
    resumed = checkpointed_runs(tmp_path / "old")
    np.testing.assert_allclose(resumed[0].draws, fresh[0].draws, atol=1e-12)
    np.testing.assert_allclose(resumed[1].returns, fresh[1].returns, atol=1e-12)
