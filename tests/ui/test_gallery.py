"""The user's studies are listed, and every bundled one can be copied and previewed."""

import json
from contextlib import suppress
from pathlib import Path

import pytest

from sesopt import cases
from sesopt.files.starter import write_starter
from sesopt.ui.backend import listing
from sesopt.ui.backend.draft import Version
from sesopt.ui.backend.folder import Folder
from sesopt.ui.backend.gallery import copy_case
from sesopt.ui.backend.preview import Previewer, Request


def test_no_study_is_missing_from_the_list(write, monkeypatch):
    write_starter(Path("own/a/b/c"), force=False)
    write("own/broken.yml", "entities: [\n")
    write("own/broken.json", '{"sesopt": 1,')
    write("own/orphan.yaml", "extends: gone.yaml\n")
    write("own/begun.yaml", "name: begun\n")
    write("own/data.json", "[1, 2]")
    for name in (".git", "env/site-packages", "../outside"):
        write(f"own/{name}/study.yaml", "sesopt: 1\n")
    Path("own/linked").symlink_to(Path("outside").resolve())
    Path("own/linked.yaml").symlink_to(Path("outside/study.yaml").resolve())

    found = listing.list_folder(Folder(Path("own")))
    assert {each.path.name: bool(each.error) for each in found.studies} == {
        "study.yaml": False,
        "broken.yml": True,
        "broken.json": True,
        "orphan.yaml": True,
    }
    assert len(found.studies) == 4
    assert [each.name for each in found.others] == ["begun.yaml"]
    assert found.is_whole
    monkeypatch.setattr(listing, "MOST_FILES", 3)
    assert not listing.list_folder(Folder(Path("own"))).is_whole


def test_the_list_holds_only_text_that_a_page_can_show(write):
    write("own/dumped.json", json.dumps({"sesopt": 1, "description": "🥚"}))
    write("own/half.yaml", 'sesopt: 1\ndescription: "\\ud83e"\n')
    write("own/empty.yaml", "sesopt: 1\ndescription:\n")
    with suppress(OSError):  # not every file system takes a name in Latin-1
        write("own/caf\udce9.yaml", "sesopt: 1\n")
    found = listing.list_folder(Folder(Path("own"))).studies
    described = {each.path.stem: each.description for each in found}
    assert described == {"dumped": "🥚", "half": "", "empty": ""}


@pytest.mark.parametrize("name", cases.files())
def test_a_copy_stands_alone(name):
    copy = copy_case(cases.files()[name], Path.cwd())
    preview = Previewer(copy)(Request(Version(copy.read_text("utf-8")), {}, may_run_code=True))
    assert (preview.error, preview.needs_code) == ("", False)
    assert preview.pruned.breaks is None or preview.pruned.design == preview.family.baseline


def test_the_family_is_drawn_before_its_code_may_run():
    copy = copy_case(cases.files()["photofinishing"], Path.cwd())
    preview = Previewer(copy)(Request(Version(copy.read_text("utf-8")), {}, may_run_code=False))
    assert preview.needs_code
    assert "DEP_LOGIN" in preview.pruned.tree
