"""Under a cap of 2 GB, huge requests work or are refused."""

import pickle
import resource
import sys
from pathlib import Path

import pytest

from sesopt.optimize.executors import worker, worker_pool

STUDY = """
root: Exit
entities: {{Exit: {{model: Sink}}}}
parameters: {{a: {{min: 1, max: {most}}}}}
objective: {{minimize: "{objective}"}}
"""


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (2_000_000_000,) * 2)


@pytest.mark.parametrize(
    "expression",
    [
        "len([range(10**6) for i in range(10**6)])",
        "len([[0] * 10**6] * 10**6)",
        "len([[x[:]] for x in [range(10**5)] for i in range(10**6)])",
        "len([1 for x in [range(10**6)] for i in x for j in x if i < 0])",
        "prod(range(1, 10**6))",
        "len('%999999999999d' % a)",
        "round(a, -10**9)",
    ],
)
def test_an_expression_that_builds_a_huge_value_is_refused(write, cli, expression):
    write("s.yaml", STUDY.format(most=1, objective=f"a + {expression}"))
    assert "OverflowError" in cli("simulate", "s.yaml", expect=1, preexec_fn=cap).err


def test_exhaustive_search_is_refused_where_its_scores_would_not_fit(write, cli):
    write("s.yaml", STUDY.format(most=9_000_000, objective="a"))
    done = cli("optimize", "s.yaml", "--method", "exhaustive", expect=2, preexec_fn=cap)
    assert "GB to remember 9,000,000 designs" in done.err


def test_a_path_is_sent_without_its_system(shop):
    worker_pool._PortablePickler(stream := worker_pool.io.BytesIO()).dump(Path("a/b"))
    assert b"PosixPath" not in stream.getvalue()
    assert pickle.loads(stream.getvalue()) == Path("a/b")


def test_on_windows_a_worker_is_ended_with_its_programs(monkeypatch):
    commands = []
    monkeypatch.setattr(worker.subprocess, "run", lambda command, **_: commands.append(command))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        worker.kill_family(123)
    assert commands == [["taskkill", "/T", "/F", "/PID", "123"]]
