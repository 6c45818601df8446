"""The docs' examples run, their links lead somewhere, and the reference has every public name.

A block whose first line is `# name.ext` is saved as that file. Any other Python block is run. In a
console block, each command is run, and must print the lines that follow it.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import sesopt
import sesopt.devs
import sesopt.modelbase

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(yaml|python|console)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_the_examples_run(page, cli):
    for language, text in blocks(page):
        if named := re.match(r"# (\S+\.\w+)\n", text):
            Path(named[1]).write_text(text, "utf-8")
        elif language == "python":
            exec(text, {"__name__": "example"})
        else:
            assert language == "console", "a YAML block needs a file name"
            for command, *expected in (
                part.splitlines() for part in re.split(r"(?m)^\$ ", text)[1:]
            ):
                done = cli(*shlex.split(command)[1:])
                assert "warning" not in done.err
                assert [line for line in expected if line not in done.out] == [], done.out


def test_links_lead_to_files_and_headings():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https:)([^)\s]+)\)", page.read_text("utf-8")):
            name, _, anchor = target.partition("#")
            path = page.parent / name if name else page
            assert path.exists(), f"{page.name}: {target}"
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8")) if anchor else [""]
            assert anchor in [each.lower().replace(" ", "-") for each in headings], target


def reference():
    """The full names that docs/api/ lists: each `::: object`, and its `members`."""
    text = "".join(page.read_text("utf-8") for page in (ROOT / "docs" / "api").glob("*.md"))
    names = set()
    for name, options in re.findall(r"(?m)^::: (\S+)\n((?: .*\n)*)", text):
        members = re.findall(r"\w+", options.partition(" members:")[2])
        names |= {name, *(f"{name}.{member}" for member in members)}
    return names


def test_every_public_name_is_in_the_reference():
    modules = sesopt, sesopt.devs, sesopt.modelbase
    public = {f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    study = sesopt.load("eggs")
    comparison = study.compare(["random"], repeats=2, budget=2, exhaustive=False)
    for each in (study, study.optimize(budget=2, confirm=0), comparison):
        public |= {f"sesopt.{type(each).__name__}.{name}" for name in dir(each) if name[0] != "_"}
    assert public - reference() == set()


def test_every_statistic_of_a_block_is_in_the_reference():
    table = (ROOT / "docs" / "blocks.md").read_text("utf-8").partition("## Statistics")[2]
    rows = re.findall(r"(?m)^\| `(\w+)`.*? \| (.*)", table)
    listed = {
        f"sesopt.modelbase.{block}.{name}"
        for block, cell in rows
        for name in re.findall(r"`(\w+)`", cell)
    }
    assert listed and listed - reference() == set()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.mark.xdist_group("site")
def test_the_site_describes_exactly_the_listed_names(site):
    html = "".join(page.read_text("utf-8") for page in (site / "api").glob("*.html"))
    entries = re.split(r'<h\d id="(sesopt\.[\w.]+)"', html)[1:]
    texts = dict(zip(entries[::2], entries[1::2], strict=True))
    assert set(texts) == reference()
    described = r'<div class="doc doc-contents[^>]*>\s*(<p class="doc [^>]*>.*?</p>\s*)?<p>'
    assert [name for name, text in texts.items() if not re.search(described, text, re.S)] == []


@pytest.mark.xdist_group("site")
def test_the_site_loads_nothing_from_the_internet(site):
    for page in site.rglob("*.html"):
        tags = re.findall(r"<(?:script|link|img|iframe)\b[^>]*>", page.read_text("utf-8"))
        assert [tag for tag in tags if "//" in tag] == [], page.name
