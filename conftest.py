"""Shared by the tests and by the examples in the docstrings."""

import gc

import pytest


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_collection_finish():
    """Keep the collector from walking all the imported libraries again and again."""
    gc.freeze()
