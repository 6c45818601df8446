import pytest

from sesopt.ui.backend.merging import merged


@pytest.mark.parametrize(
    ("one", "other", "both"),
    [
        ("a: 1\nb: 2\n", "a: 1\nb: 23\n", "a: 1\nb: 23\n"),
        ("a: 5\nb: 2\n", "a: 5\nb: 2\n", "a: 5\nb: 2\n"),
        ("a: 11\nb: 2\n", "a: 1\nb: \n", "a: 11\nb: \n"),
        ("🥚a: 1\nb: 2\n", "a: 1\nb: 2\nc", "🥚a: 1\nb: 2\nc"),
        ("#\na: 1\nb: 2\n#\n", "a: 15\nb: 2\n", "#\na: 15\nb: 2\n#\n"),
        ("A: 1\nb: 3\n", "a: 15\nb: 2\n", None),
        ("a: 12\nb: 2\n", "a: 13\nb: 2\n", None),
        ("", "a: 1\nb: 3\n", None),
    ],
)
def test_two_edits_are_joined_unless_they_touch(one, other, both):
    assert merged("a: 1\nb: 2\n", one, other) == both
    assert merged("a: 1\nb: 2\n", other, one) == both
