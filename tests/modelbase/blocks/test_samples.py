from pathlib import Path

import pytest

import sesopt
from sesopt.modelbase.tables.columns import read_numbers

CLEAN = "job,Größe\n1,2.5\n2,1200.75\n3,4\n"


def read(content, column="Größe", **more):
    Path("times.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_numbers({"file": "times.csv", "column": column, **more})


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        "sep=;\njob;Größe\n1;2,5\n2;1.200,75\n3;4\n;\n",
        'Stopwatch study\n\njob, GRÖSSE \n1,"2.5"\n\n2,"1,200.75"\n3,4\n4,\nTotal,1207.25\n',
        "Größe\n2,5\n1200,75\n4\n",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(content):
    assert read(content) == [2.5, 1200.75, 4]


def test_a_column_can_be_picked_by_number_with_or_without_a_heading():
    assert read(CLEAN, 2) == read("1,2.5\n2,1200.75\n3,4\n", 2) == read("2.5\n1200.75\n4", 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("job,Grösse2\n1,2\n", "unknown column 'Größe'"),
        ("job,Größe\n1,2\n2,n/a\n", r"times.csv:3: 'n/a' is not a number"),
        ("job,Größe\n1,-2\n", r"times.csv:2: '-2' is not a number, 0 or more"),
        ("job,Größe\n1,2,5\n", "times.csv:2: .*more cells"),
        ("job;Größe\n1;1,250\n", "times.csv:2: .*decimal mark or a thousands mark"),
        ("job,Größe\n", "holds no numbers"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(content, message):
    with pytest.raises(sesopt.InputError, match=message):
        read(content)


def test_a_study_draws_from_a_file_beside_it(write):
    write("far/times.csv", "t\n2\n4\n")
    study = """
        root: In
        entities:
          In: {model: Source, args: {limit: 900, interval: {samples: {file: times.csv, column: t}}}}
        outputs: {end: end_time}
    """
    assert sesopt.load(write("far/s.yaml", study)).simulate().outputs["end"] == pytest.approx(
        2700, rel=0.04
    )
