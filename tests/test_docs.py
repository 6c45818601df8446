"""The docs' examples run, and their links lead somewhere.

A block whose first line is `# name.ext` is saved as that file. Any other Python block is run. In a
console block, each command is run, and must print the lines that follow it.
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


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
