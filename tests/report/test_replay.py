"""The replay, and the pages of the other questions, in headless Chromium."""

import pytest
from xdevs.models import Atomic

import sesopt
from tests.plants import at, exponential, station, study_of
from tests.studies import numeric, whole

pytestmark = pytest.mark.xdist_group("browser")


def states(page, time):
    """What each model shows at a time, in the order of the flow."""
    page.locator("#time").fill(str(time))
    boxes = page.eval_on_selector_all("[id^=model-]", "all => all.map(each => ({...each.dataset}))")
    return [(int(each["waiting"]), each["phases"] or each["words"]) for each in boxes]


def test_the_replay_shows_what_was_worked_out_by_hand(show):
    blocks = {"In": at(1, 1, 1, 1), "A": station(2), "B": station(5, capacity=0)}
    study = study_of("In -> A -> B -> Out", (), {"until": 30}, **blocks, Out="Sink")
    page = show(study.simulate(record=True))
    assert states(page, 2)[1:3] == [(3, "busy"), (0, "idle")]
    assert states(page, 6)[1:3] == [(2, "blocked"), (0, "busy")]
    assert states(page, 0.5)[1:3] == [(0, "idle"), (0, "idle")]

    page.click("#play")
    page.wait_for_selector("#tokens circle", state="attached")
    page.locator("#speed").fill("3")
    page.wait_for_function("document.getElementById('play').textContent == 'Play'")
    assert float(page.input_value("#time")) >= 23


class Lamp(Atomic):
    def initialize(self):
        self.hold_in("<b>off</b>", 2)

    def deltint(self):
        self.hold_in("on", 100)

    def deltext(self, e): ...
    def lambdaf(self): ...
    def exit(self): ...


def test_a_users_model_shows_its_phase_as_text(show):
    entities = {"Top": {"parts": ["Hall"]}, "Hall": {"model": "Lamp"}}
    written = {"root": "Top", "entities": entities, "simulation": {"until": 5}}
    page = show(sesopt.load(written, {"Lamp": Lamp}).simulate(record=True))
    assert [states(page, time) for time in (1, 2)] == [[(0, "<b>off</b>")], [(0, "on")]]
    assert "<b>off</b>" not in page.inner_html("#stage").replace('data-words="<b>off</b>"', "")


def test_a_long_run_stays_under_ten_megabytes():
    door = "Source", {"interval": exponential(1)}
    plant = study_of("A -> B -> C", (), {"until": 200_000}, A=door, B=station(0.9), C="Sink")
    page = plant.simulate(record=True).report("long.html")
    assert page.stat().st_size < 10_000_000
    assert "the rest would make the page too large" in page.read_text("utf-8")


def test_the_gain_the_assumptions_and_a_whatif(show):
    study = numeric(
        lambda d: 0,
        {"x": whole(0, 4)},
        constants={"aim": 1},
        objective={"minimize": "10 + abs(x - aim)"},
        baseline={"x": 4},
        assumptions={"aim": [0.8, 2]},
    )
    page = show(study.optimize())
    assert "falls by 3, or 23%" in page.inner_text("#answer")
    rows = page.locator("#assumptions tbody tr").all_inner_texts()
    assert rows[1].split("\t") == ["aim = 2", "it loses its lead", "11", "+1", "-1", "x = 2"]
    page = show(study.whatif(sweep={"aim": [0, 2]}))
    assert page.evaluate("document.getElementById('chart-0-0').data[0].y") == [14, 12]
