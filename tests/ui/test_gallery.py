"""Every bundled study can be copied and previewed."""

from pathlib import Path

import pytest

from sesopt import cases
from sesopt.ui.backend.draft import Version
from sesopt.ui.backend.gallery import copy_case
from sesopt.ui.backend.preview import Previewer, Request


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
