from datetime import datetime, timedelta
from pathlib import Path

import pytest
import xlsxwriter

import sesopt
from sesopt.data.columns import read_moments, read_numbers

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
        "Größe,job\n2.5,a\n1200.75,b\n1203.25,Mon Total\n4,c\n"
        "1207.25,Total (3 jobs)\n402.4,Average\n",
        "job,Größe\na,2.5\nb,1200.75\nc,4\nTotal time,1207.25\nMax,1200.75\n,Source: our own\n",
        "job,Größe\naverage,2.5\nhard,1200.75\naverage,4\n",
        "job,Größe\na,2.5\nb,1200.75\nc,4\nMedian,4\nAll,1207.25\n",
        'job,Größe\n"a; b",2.5\n"c; d",1200.75\ne|f,4\n',
        "Größe\n2,5\n1200,75\n4\n",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(content):
    assert read(content) == [2.5, 1200.75, 4]


def test_a_column_can_be_picked_by_number_with_or_without_a_heading():
    assert read(CLEAN, 2) == read("1,2.5\n2,1200.75\n3,4\n", 2) == read("2.5\n1200.75\n4", None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("job,Grösse2\n1,2\n", "unknown column 'Größe'"),
        ("job,Größe\n1,2\n2,n/a\n", r"times.csv:3: 'n/a' is not a number"),
        ("job,Größe\n1,-2\n", r"times.csv:2: '-2' is not a number, 0 or more"),
        ("job,Größe\n1,2,5\n", "times.csv:2: .*more cells"),
        ("job;Größe\n1;1,250\n", "times.csv:2: .*decimal mark or a thousands mark"),
        ("job,Größe\n", "holds no numbers"),
        ("job;Größe;cost\na;980;2,50\nb;1.250;3,75\n", "times.csv:3: .*thousands mark"),
        ("Größe\n2\n4\n7\n13\n", "times.csv:5: .*could be a total"),
        ("job,Größe\nKnee,2\nTotal hip,5\n", "times.csv:3: .*could be a total"),
        ("job,Größe,n\n1,2,1\n2,4,1\n3,7,1\n,13,3\n", "times.csv:5: .*could be a total"),
        ("job,Größe\nAnn,2\nTotal,9\nBo,5\n", "times.csv:3: .*could be a total"),
        ("Größe\n1:30\n", "hours or minutes"),
        ("Größe\n1:30:00\n", "time_unit"),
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


@pytest.mark.parametrize(
    ("content", "column", "message"),
    [
        (",minutes\n0,2.5\n1,3.5\n", None, "add 'column'"),
        ("0,1,2\n2.5,3.5,1.5\n", 2, "could be a heading"),
        ("day,2024\n1,3.5\n2,4\n", 2, "could be a heading"),
        ("1,5\n2,7\n", 1, "one number or two"),
    ],
)
def test_a_layout_that_can_be_read_in_two_ways_is_refused(content, column, message):
    with pytest.raises(sesopt.InputError, match=message):
        read(content, column)


def test_the_named_fixes_work():
    assert read("day,2024\n1,3.5\n", 2024) == read("0,1\n2,3.5\n", 2, heading=True) == [3.5]
    assert read("job,Größe\nKnee,2\nTotal hip,5\n", totals=False) == [2, 5]
    assert read("Größe\n1:30\n", format="m:ss", time_unit="minutes") == [1.5]
    assert read("t (hh:mm)\n1:30\n", None, time_unit="minutes") == [90]


@pytest.mark.parametrize(
    "stamps",
    [
        ["2026-03-13 08:00", "2026-03-13T09:30:00"],
        ["13.03.2026 8:00", "13.03.2026 09:30"],
        ["3/13/2026 8:00 AM", "3/13/2026 9:30 AM"],
        ["08:00", "09:30"],
    ],
)
def test_timestamps_count_from_the_start(write, stamps):
    write("log.csv", "\n".join(["when", *stamps]))
    calendar = {"time_unit": "hours", "start": "2026-03-13 07:00"}
    assert read_moments({"file": "log.csv", **calendar}) == [1, 2.5]


def test_a_workbook_reads_like_a_csv_file():
    with xlsxwriter.Workbook("times.xlsx") as book:
        sheet = book.add_worksheet()
        forms = [book.add_format({"num_format": f}) for f in ("yyyy-mm-dd hh:mm", "[h]:mm:ss")]
        sheet.write_row(1, 1, ["when", "took", "size"])
        for row, minutes in enumerate((90, 1500), 2):
            sheet.write_datetime(
                row, 1, datetime(2026, 1, 1) + timedelta(minutes=minutes), forms[0]
            )
            sheet.write_datetime(row, 2, timedelta(minutes=minutes), forms[1])
            sheet.write(row, 3, 1.125 * row)
    file = {"file": "times.xlsx", "time_unit": "minutes", "start": "2026-01-01"}
    assert read_moments(file | {"column": "when"}) == read_numbers(file | {"column": "took"})
    assert read_numbers(file | {"column": "took"}) == [90, 1500]
    assert read_numbers(file | {"column": "size"}) == [2.25, 3.375]


@pytest.mark.parametrize("values", ["[1,000, 2,500]", "[1,5, 2,5]", "[2,000]"])
def test_a_list_whose_commas_may_be_in_its_numbers_is_refused(load, values):
    with pytest.raises(sesopt.InputError, match="one number or several"):
        load(f"parameters: {{stock: {values}}}")


def test_tabs_that_yaml_allows_and_tight_lists_are_read(load):
    assert load("parameters:\t# genes\n  stock:\t[1,2,5]\t\n").space.designs == 3


def test_a_log_loses_no_row_to_its_words_and_folds_no_day_onto_another(write):
    calendar = {"column": "at", "time_unit": "hours", "start": "2026-03-13 07:00"}
    write("log.csv", "at,topic\n2026-03-13 08:00,total outage\n2026-03-13 09:00,average bill\n")
    assert read_moments({"file": "log.csv", **calendar}) == [1, 2]
    write("days.csv", "day,at\n1,08:00\n1,12:00\n2,08:30\n")
    with pytest.raises(sesopt.InputError, match="next day"):
        read_moments({"file": "days.csv", **calendar})


def test_dates_that_lost_their_format_are_not_taken_for_times(write):
    log = {"file": "log.csv", "time_unit": "hours", "start": "2026-03-13 07:00"}
    write("log.csv", "at\n46094.5\n46095.25\n")
    with pytest.raises(sesopt.InputError, match="lost its format"):
        read_moments(log)
    assert read_moments(log | {"start": None}) == [46094.5, 46095.25]
    write("log.csv", "at\n2026/03/13 08:00\n2026/03/13 9:30\n")
    assert read_moments(log) == [1, 2.5]
