import json
import shutil
import subprocess
import sys
import textwrap
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

import sesopt
from tests.forked import run_forked
from tests.studies import SHOP, SHOP_MODELS

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write


@pytest.fixture
def load(write):
    """Load a study from the text of its file."""
    return lambda text, **models: sesopt.load(write("study.yaml", text).name, models=models)


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli():
    """Run the command line in a process of its own: with options for `subprocess`, a new one."""

    def run(*arguments, expect=0, **options):
        words = list(map(str, arguments))
        if options or sys.platform != "linux":
            command = [sys.executable, "-m", "sesopt", *words]
            done = subprocess.run(command, capture_output=True, text=True, timeout=200, **options)
            finished = Finished(done.returncode, done.stdout, done.stderr)
        else:
            finished = Finished(*run_forked(words, timeout=200))
        assert finished.code == expect, finished.err
        return finished

    return run


@pytest.fixture
def shop(write):
    """The path of a small study with unordered copies, a condition and a model file."""
    write("models.py", SHOP_MODELS)
    return write("shop.yaml", SHOP)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import Error, sync_playwright

    with sync_playwright() as playwright:
        found = next(
            filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
        )
        try:
            running = playwright.chromium.launch(executable_path=found)
        except Error:
            pytest.skip("no Chromium was found: install it, or run `make browser`")
        yield running
        running.close()
