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
