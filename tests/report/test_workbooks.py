"""Workbooks, read back by another library."""

import shutil
from pathlib import Path

import openpyxl
import pytest

import sesopt
from tests.studies import numeric

TEXTS = ["=1+1", "+SUM(A1)", "http://x.invalid", "007", "@home"]


def read(path):
    book = openpyxl.load_workbook(path)
    assert not any(c.data_type == "f" or c.hyperlink for s in book for row in s for c in row)
    return {
        s.title: [dict(zip(next(s.values), row, strict=True)) for row in list(s.values)[1:]]
        for s in book
    }


def noisy(design, rng):
    return TEXTS.index(design["word"]) + rng.random()


@pytest.fixture
def study():
    labels = {"word": "=Word", "y": {"label": "Yield", "unit": "kg"}}
    return numeric(noisy, {"word": TEXTS}, labels=labels, baseline={"word": "007"})


def test_a_search_has_three_tidy_sheets_in_which_text_stays_text(study):
    result = study.optimize()
    book = read(result.workbook("r.xlsx"))
    assert list(book) == ["summary", "designs", "replications"]
    assert {row["=Word"] for row in book["designs"]} == set(TEXTS)
    assert len(book["replications"]) == result.simulations
    [gain] = (row for row in book["summary"] if row["Kind"] == "gain")
    assert gain["Value"] == pytest.approx(3)


def test_a_whatif_has_labels_throughout(study):
    book = read(study.whatif({"a": {}, "b": {"word": "@home"}}).workbook("w.xlsx"))
    assert book["summary"][1]["Yield (kg) difference"] == pytest.approx(1)
    assert [row["=Word"] for row in book["designs"]] == ["007", "@home"]


@pytest.mark.parametrize("name", ["format-1.db", "format-2.db"])
def test_an_old_store_gives_its_workbook_and_its_report(name):
    result = sesopt.open(shutil.copy(Path(__file__).parents[1] / "fixtures" / name, ".")).runs[0]
    book = read(result.workbook("old.xlsx"))
    assert len(book["designs"]) == result.designs
    assert book["replications"]
    assert "the best design" in result.report("old.html").read_text("utf-8")
