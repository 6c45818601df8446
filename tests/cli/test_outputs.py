"""No output takes the place of an input, and printed commands work as printed."""

import os
import shlex
import sqlite3
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

import sesopt
from sesopt.optimize.store.database import store_uri
from sesopt.report.words import command_line

STUDY = """
root: Shop
data: [times.csv, times.json, times.html]
parameters: {time: [1, 2]}
entities:
  Shop: {parts: [Door, Exit], couplings: [Door.out -> Exit.in]}
  Door: {model: Source, args: {interval: =time}}
  Exit: {model: Sink}
simulation: {until: 10}
outputs: {served: Exit.count}
objective: {maximize: served}
"""


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("simulate s.yaml --trace times.csv", "data file"),
        ("prune s.yaml -o times.json", "data file"),
        ("check s.yaml -o times.json", "data file"),
        ("export s.db -o times.csv", "data file"),
        ("report s.db -o times.html", "data file"),
        ("optimize s.yaml --table link.csv", "data file"),
        ("optimize s.yaml --table same.csv --report ./same.csv", "two outputs"),
        (f"optimize s.yaml --table {'x' * 248}.csv", "cannot be written"),
    ],
)
def test_an_output_that_would_lose_something_is_refused_first(cli, write, command, cause):
    data = [write(f"times.{ending}", "1\n") for ending in ("csv", "json", "html")]
    os.link("times.csv", "link.csv")
    sesopt.load(write("s.yaml", STUDY)).optimize(store="s.db")
    assert cause in cli(*command.split(), expect=2).err
    assert [each.read_text() for each in data] == ["1\n"] * 3
    assert len(sesopt.open("s.db").runs) == 1


def test_a_failure_is_reproduced_by_its_own_replication(cli, write):
    write("m.py", "def f(design, rng):\n    assert rng.random() < 0.9\n    return {'y': 1}\n")
    write("s.yaml", "{models: [m.py], evaluate: f}")
    first = cli("simulate", "s.yaml", "--replications", 100, expect=1).err
    again = shlex.split(first.partition("reproduce it with: sesopt")[2])
    assert again[-4:-1] == ["--replications", "1", "--first-replication"] and again[-1] != "0"
    assert cli(*again, expect=1).err == first


def test_resuming_without_a_store_says_so():
    with pytest.warns(sesopt.StudyWarning, match="no store typo.db"):
        sesopt.load("eggs").optimize(budget=2, confirm=0, store="typo.db", resume=True)


def test_a_huge_confirmation_is_refused():
    with pytest.raises(sesopt.InputError, match="past the limit"):
        sesopt.load("eggs").optimize(confirm=10**9)


def test_commands_are_quoted_for_cmd():
    words = ["sesopt", "C:\\my plant\\", "--set", 'Bay[1].kind="a&b"', "--set", "n=2", ""]
    expected = r'sesopt "C:\my plant\\" --set "Bay[1].kind=\"a&b\"" --set n=2 ""'
    assert command_line(words, windows=True) == expected


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.db"), "file:////server/share/a%20b.db"),
        (PureWindowsPath(r"C:\runs\a.db"), "file:///C:/runs/a.db"),
        (PurePosixPath("/runs/why?.db"), "file:///runs/why%3F.db"),
    ],
)
def test_a_stores_uri_has_no_host(path, uri):
    assert store_uri(path) == uri


def test_sqlite_opens_a_uri_in_the_form_of_a_unc_path():
    with closing(sqlite3.connect(store_uri(PurePosixPath(f"/{Path.cwd()}/a.db")), uri=True)) as db:
        db.execute("CREATE TABLE t (x)")
    assert Path("a.db").exists()
