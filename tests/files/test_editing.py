"""Saving keeps all of a file that was not edited."""

import codecs
from pathlib import Path

import pytest

import sesopt
from sesopt.files.baseline import with_baseline
from sesopt.files.editing import OpenFile

pytestmark = pytest.mark.filterwarnings("ignore:.*read as Windows-1252")

TEXT = "# Café für 5 €\nname: x  # why\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "mark, encoding",
    [
        (b"", "utf-8"),
        (b"", "cp1252"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_the_encoding_and_the_line_ends_stay(mark, encoding, end):
    path = Path("s.yaml")
    path.write_bytes(mark + TEXT.replace("\n", end).encode(encoding))
    file = OpenFile(path)
    assert file.text == TEXT
    file.save(TEXT + "root: é\n")
    assert path.read_bytes() == mark + (TEXT + "root: é\n").replace("\n", end).encode(encoding)


def test_mixed_line_ends_stay_with_their_lines():
    path = Path("s.yaml")
    path.write_bytes(b"a: 1\r\nb: 2\nc: 3\r\n")
    OpenFile(path).save("z: 0\na: 1\nb: 2\nc: 3")
    assert path.read_bytes() == b"z: 0\r\na: 1\r\nb: 2\nc: 3"


def test_a_refusal_leaves_the_file_alone():
    path = Path("s.yaml")
    path.write_bytes(raw := TEXT.encode("cp1252"))
    file = OpenFile(path)
    with pytest.raises(sesopt.InputError, match=r"s\.yaml:3: .* has no 'λ'"):
        file.save(TEXT + "# λ")
    assert path.read_bytes() == raw
    path.write_text("theirs")
    with pytest.raises(sesopt.InputError, match="changed elsewhere"):
        file.save("mine")
    assert [each.read_text() for each in Path.cwd().iterdir()] == ["theirs"]


@pytest.mark.parametrize(
    "before, after",
    [
        ("a: 1 # c", 'a: 1 # c\nbaseline:\n  T[1].k: "null"\n'),
        ("baseline:\n  n: 1\n# c\na: 1\n", 'baseline:\n  T[1].k: "null"\n# c\na: 1\n'),
        ("baseline: {n: 1} # c\na: 1\n", 'baseline: # c\n  T[1].k: "null"\na: 1\n'),
        (
            "baseline:  # 2019\n  # ours\n  T[1].k: 'a # b'  # leased\n  n: [1, # x\n   2] # y\n",
            'baseline:  # 2019\n  # ours\n  T[1].k: "null"  # leased\n  # x\n  # y\n',
        ),
        ("baseline:\n  n: # c\na: 1\n", 'baseline:\n  # c\n  T[1].k: "null"\na: 1\n'),
        ("baseline: # c\na: 1\n", 'baseline: # c\n  T[1].k: "null"\na: 1\n'),
        ("{baseline: {n: 1 # c\n}, a: 1}", '{ # c\n"baseline": {"T[1].k": "null"}, a: 1}'),
        ('{"a": 1}', '{"baseline": {"T[1].k": "null"}, "a": 1}'),
    ],
)
def test_a_baseline_is_written_between_the_comments(before, after):
    assert with_baseline(before, {"T[1].k": "null"}, "s.yaml") == after
