import shutil
import warnings

import pytest
from distributed import Client

import sesopt
from tests.cluster import dask_cluster, kill_tree

pytestmark = pytest.mark.xdist_group("dask")

MODEL = """
import os, time
from pathlib import Path
from helper import OFFSET

def run(design, rng):
    if design["a"] == 4:
        os._exit(1)
    time.sleep(0.02)
    rate = float((Path(__file__).parent / "data" / "rate.txt").read_text())
    return {"y": OFFSET + rate * design["a"] + rng.random() + len(open("data/rate.txt").read())}
"""
STUDY = """
{models: [model.py], data: [data], evaluate: run, objective: {minimize: y},
 parameters: {a: {min: 1, max: 120}}}
"""


@pytest.fixture(autouse=True)
def _little_patience(monkeypatch):
    monkeypatch.setattr("sesopt.optimize.executors.cluster._FETCH_SECONDS", 3)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


def test_the_command_line_gets_the_same_result_on_a_cluster(cluster, cli, shop):
    search = ["optimize", shop, "--budget", 14, "--confirm", 30, "--no-store", "--json"]
    assert cli(*search, "--scheduler", cluster[0]).json == cli(*search).json


def test_the_files_of_an_included_folder_travel(cluster, write):
    write("library/prices.py", "def price(n):\n    return 10 * n\n")
    write("library/times.csv", "t\n3\n")
    delay = "{model: Delay, args: {time: {samples: {file: times.csv, column: t}}}}"
    write("library/a.yaml", f"models: [prices.py]\nentities: {{D: {delay}}}")
    text = """
        include: [../library/a.yaml]
        root: P
        parameters: {n: [1, 2]}
        entities: {P: {parts: [In, D], couplings: [In -> D]}, In: {model: Source, args: {at: [0]}}}
        outputs: {y: end_time + price(n)}
        objective: {minimize: y}
    """
    result = sesopt.load(write("plant/s.yaml", text)).optimize(client=cluster[0], confirm=0)
    assert list(result.table["y"]) == [13, 23]


def test_files_travel_and_a_lost_worker_costs_no_result(cluster, write):
    address, processes = cluster
    for name, text in {
        "model.py": MODEL,
        "helper.py": "OFFSET = 5",
        "data/rate.txt": "0.25",
    }.items():
        write(f"far/{name}", text)
    study = sesopt.load(write("far/s.yaml", STUDY))
    local = study.optimize(workers=2)

    def disturb(doing, done, total, best):
        if done == 1:
            shutil.rmtree("far")
        if done == 30:
            kill_tree(processes[1].pid)

    with Client(address, set_as_default=False) as client:
        remote = study.optimize(client=client, progress=disturb)
        assert len(client.nthreads()) == 1
    assert remote.table.equals(local.table) and remote.failed == 1


def test_a_cluster_that_has_lost_all_workers_says_so(cluster):
    address, processes = cluster

    def disturb(doing, done, total, best):
        for each in processes[1:]:
            kill_tree(each.pid)

    # As an error, the warning also ends the waiting.
    with (
        warnings.catch_warnings(action="error", category=sesopt.StudyWarning),
        pytest.raises(sesopt.StudyWarning, match="no workers left"),
    ):
        sesopt.load("eggs").optimize(client=address, budget=50, progress=disturb)
