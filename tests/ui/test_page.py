"""The page in headless Chromium, used as a person would."""

import re
import shlex
from pathlib import Path

import pytest
from playwright.sync_api import expect

import sesopt
from sesopt.report.numbers import estimate
from tests.ui.using import LINE, choose, press, type_at_start

pytestmark = pytest.mark.xdist_group("browser")

MARKUP = "<img src=x onerror=window.hacked=1>"
OWN = f"""
name: own
models: [model.py]
evaluate: run
parameters:
  mood: [fine, crash, hang]
  word: ["{MARKUP}", plain]
objective: {{minimize: y}}
labels: {{objective: "{MARKUP}"}}
"""
MODEL = """
import os, time
from pathlib import Path

Path(__file__).with_name("imported").touch()

def run(design, rng):
    if design["mood"] == "crash":
        os.abort()
    time.sleep(600 * (design["mood"] == "hang"))
    return {"y": len(design["word"])}
"""


def test_from_opening_flowline_to_the_report(serve, visit, cli):
    server, file = serve("flowline"), Path("flowline/flowline.yaml")
    original = file.read_text("utf-8").replace("until: 540, warmup: 60", "until: 40, warmup: 10")
    file.write_text(original, "utf-8")  # a short day, for a quick search
    page = visit(server)
    expect(page.locator(".sizes")).to_contain_text(f"{sesopt.load(file).space.valid:,} valid")

    page.locator(".ses [data-button]", has_text="Fast").click()
    expect(page.locator(".pes")).to_contain_text("Fast")
    expect(page.locator(".verdict")).to_have_text("This design is valid.")

    type_at_start(page, "oops: 1\n")
    expect(page.locator(".cm-line.error-line")).to_have_text("oops: 1")
    expect(page.locator(".findings")).to_contain_text("flowline.yaml:1: ")
    type_at_start(page, "# ")
    expect(page.locator(".error-line")).to_have_count(0)

    press(page, "Simulate")
    expect(page.locator(".bottleneck")).to_be_visible()
    assert file.read_text("utf-8") == f"# oops: 1\n{original}"
    shown = shlex.split(page.inner_text(".simulation .command"))
    again = cli(*shown[1:-2], "--json", cwd=file.parent).json
    assert estimate(again["objective"], again["interval"]) in page.inner_text(".simulation table")
    expect(page.frame_locator(".simulation iframe").locator("#play")).to_be_visible()

    page.get_by_role("tab", name="Search").click()
    page.get_by_label("Simulations").fill("100000")
    press(page, "Start")
    expect(page.locator(".standing")).to_contain_text("Best so far")
    expect(page.locator(".leaders table")).to_be_visible()
    press(page, "Stop")
    expect(page.locator(".search")).to_contain_text("It was stopped.")

    best = re.search(r"far: (\S+)", page.inner_text(".standing"))[1]
    expect(page.locator(".leaders td").first).to_have_text(re.compile(re.escape(best)))

    page.get_by_label("Simulations").fill("60")
    page.get_by_text("Start reuses").click()
    press(page, "Start")
    expect(page.locator(".standing")).to_contain_text("The search has ended.")
    expect(page.get_by_role("button", name="Start")).to_be_visible()
    stopped, resumed = sesopt.open("flowline/flowline.db").runs
    assert stopped.stopped == "interrupted"
    assert resumed.reused > 0
    with page.context.expect_page() as opened:
        page.get_by_text("Open its report").click()
    expect(opened.value.locator("#answer")).to_contain_text(
        estimate(resumed.best.objective, resumed.best.interval)
    )
    with page.expect_download() as download:
        page.get_by_text("Workbook").first.click()
    assert Path(download.value.path()).read_bytes().startswith(b"PK")


def test_typing_runs_nothing_and_no_model_takes_the_page_down(serve, visit, write):
    write("model.py", MODEL)
    page = visit(serve(write("own.yaml", OWN)))
    type_at_start(page, "nonsense: 1\n")
    expect(page.locator(".error-line")).to_have_count(1)
    type_at_start(page, "#")
    choose(page, "mood", "crash")
    assert not Path("imported").exists()

    press(page, "Simulate")
    expect(page.locator(".simulation .error")).to_contain_text(re.compile("crash|died|abort", re.I))
    assert Path("imported").exists()
    choose(page, "mood", "hang")
    press(page, "Simulate")
    press(page, "Stop")
    expect(page.locator(".simulation")).to_contain_text("It was stopped.")

    choose(page, "mood", "fine")
    press(page, "Simulate")
    expect(page.locator(".simulation table")).to_contain_text(f"{MARKUP}{len(MARKUP)}")
    assert all(each.evaluate("window.hacked") is None for each in page.frames)
    choose(page, "mood", "hang")
    expect(page.locator(".simulation .outdated")).to_contain_text("has changed since")


def test_conditions_pins_and_the_baseline(serve, visit, shop):
    shop.write_text(shop.read_text().replace("\nparameters:", "\nparameters:\n  spare: [1, 2]"))
    page = visit(serve(shop))
    press(page, "Pin")
    expect(page.locator(".pins table")).to_contain_text("clerks")
    choose(page, "tills", "2")
    expect(page.locator(".verdict")).to_contain_text(
        "breaks the condition count(Staffed) <= clerks"
    )
    page.locator('[data-gene="clerks"] input').fill("3")
    expect(page.locator(".verdict")).to_have_text("This design is valid.")
    press(page, "Pin")
    expect(page.locator(".pins th")).to_have_count(3)
    press(page, "Make baseline")
    expect(page.locator(".pins th")).to_have_count(4)
    shop.write_text(re.sub(r" *spare: .*\n", "", shop.read_text()))
    assert sesopt.load(shop).baseline == {"tills": 1, "Till[1].kind": "Staffed", "clerks": 1}
    expect(page.locator(".pins .warning").last).to_have_text(
        "Since it was pinned, B has lost spare."
    )
    press(page, "Compare")
    expect(page.frame_locator(".pins iframe").locator("#legend")).to_contain_text("clerks = 3")
    press(page, "Reset")
    expect(page.locator(".verdict")).to_have_text("This is the baseline.")


def test_neither_an_edit_here_nor_one_elsewhere_is_lost(serve, visit, shop):
    server = serve(shop)
    page, original = visit(server), shop.read_text()
    shop.write_text(f"# first\n{original}")
    expect(page.locator(".cm-line").first).to_have_text("# first")

    type_at_start(page, "# mine\n")
    expect(page.locator(".state")).to_have_text("not saved")
    shop.write_text(f"# theirs\n{original}")
    press(page, "Save")
    expect(page.locator(".q-notification")).to_contain_text("changed elsewhere")
    assert "shop-unsaved.yaml" in server.end()
    assert shop.read_text() == f"# theirs\n{original}"
    assert Path("shop-unsaved.yaml").read_text() == f"# mine\n# first\n{original}"


def test_own_studies_are_found_again_and_each_tab_keeps_its_own(serve, visit):
    def use(page, card, verb):
        press(page.locator(".card", has=page.get_by_text(card, exact=True)), verb)

    server = serve()
    page = visit(server)
    other = visit(server)
    use(page, "A new study", "Create")
    type_at_start(page, "broken: [\n")
    use(other, "eggs-odd-dozens", "Copy")
    expect(other.locator('[data-gene="eggs"]')).to_be_visible()
    copy = sesopt.load("eggs-odd-dozens/eggs-odd-dozens.yaml")
    assert copy.optimize().best.design == {"eggs": 84}

    page.reload()
    expect(page.locator(".cm-line").first).to_have_text("broken: [")
    page.keyboard.press("Control+s")  # outside the editor
    expect(page.locator(".state")).to_have_text("saved")
    other.get_by_text("All studies").click()
    expect(other.locator(".own .name")).to_contain_text(
        ["study/study.yaml", "eggs-odd-dozens/eggs-odd-dozens.yaml"]
    )
    expect(other.locator(".own .error")).to_contain_text("study.yaml:")
    use(other, "study/study.yaml", "Open")
    expect(other).to_have_url(page.url)


def test_a_picked_value_is_never_replaced_silently(serve, visit, line):
    page = visit(serve(line))
    field, verdict = page.locator('[data-gene="x"] input'), page.locator(".verdict")
    field.fill("250")
    press(page, "Simulate")
    expect(page.locator(".q-notification")).to_contain_text("cannot set x")
    field.fill("150")
    expect(verdict).to_have_text("This design is valid.")

    line.write_text(LINE.replace("200", "2"))
    expect(verdict).to_contain_text("Cannot set x")
    line.write_text(LINE)
    expect(verdict).to_have_text("This design is valid.")
    line.write_text(LINE + "conditions: [x < 100]\nbaseline: {x: 150}\n")
    expect(verdict).to_contain_text("This is the baseline. It runs, although it breaks")
    press(page, "Simulate")
    expect(page.locator(".simulation table")).to_contain_text("1143")


def test_a_change_to_a_model_or_a_parent_outdates_the_answers(serve, visit, line, write):
    page = visit(serve(write("heir.yaml", "extends: line.yaml\n")))
    page.get_by_role("tab", name="Search").click()
    page.get_by_label("Designs").fill("5")
    press(page, "Start")
    expect(page.locator(".standing")).to_contain_text("The search has ended.")
    expect(page.locator(".search .warning")).to_have_count(0)
    line.write_text(LINE.replace("200", "99") + "constraints: [y < 5]\n")
    expect(page.locator(".sizes")).to_contain_text("100 ")
    expect(page.locator(".search .outdated")).to_contain_text("has changed since")
    page.get_by_label("Designs").fill("0")
    press(page, "Start")
    expect(page.locator(".search .error")).to_contain_text("budget")
    expect(page.locator(".standing")).to_contain_text("The search has ended.")

    press(page, "Simulate")
    expect(page.locator(".simulation table")).to_contain_text("1007")
    expect(page.locator(".simulation .error")).to_have_text("The constraint y < 5 fails.")
    expect(page.locator(".verdict .error")).to_contain_text("fails y < 5")
    expect(page.locator(".simulation .outdated")).to_be_empty()
    write("line.py", "def run(design, rng):\n    return {'y': 1}\n")
    expect(page.locator(".simulation .outdated")).to_contain_text("has changed since")


def test_a_search_outlives_its_tabs_a_rename_and_the_server(serve, visit, line, write):
    write(
        "line.py", "import time\ndef run(design, rng):\n    time.sleep(0.3)\n    return {'y': 1}\n"
    )
    server = serve(line)
    other, page = visit(server), visit(server)
    page.get_by_role("tab", name="Search").click()
    page.get_by_label("Seed").fill("5")
    expect(other.get_by_label("Seed")).to_have_value("5")
    press(page, "Start")
    press(page, "Stop")  # before the store has a run
    page.get_by_label("Seed").fill("6")
    press(page, "Resume")
    expect(page.locator(".standing")).to_contain_text("Best so far")
    page.close()
    other.close()
    page = visit(server)
    line.write_text(LINE.replace("name: line", "name: other"))
    expect(page.locator(".top .name")).to_have_text("other")
    page.wait_for_timeout(3000)  # until the stores have been read again
    expect(page.locator(".standing")).to_contain_text("Best so far")
    expect(page.get_by_role("button", name="Stop")).to_be_visible()
    server.end()

    line.write_text(LINE)
    page = visit(serve(line))
    page.get_by_role("tab", name="Search").click()
    expect(page.locator(".standing")).to_contain_text("may have changed since")
    expect(page.get_by_label("Seed")).to_be_empty()
    page.get_by_label("Designs").fill("7")
    press(page, "Resume")
    expect(page.locator(".search .command").first).to_contain_text("--budget 300 --seed 5 --resume")


def test_a_wrong_baseline_is_not_written_and_a_removed_file_comes_back(serve, visit, line):
    page = visit(serve(line))
    page.locator('[data-gene="x"] input').fill("150")
    press(page, "Pin")
    line.write_text(narrow := LINE.replace("200", "20"))
    expect(page.locator(".verdict")).to_contain_text("Cannot set x")
    expect(page.locator(".pins .error")).to_contain_text("no longer allows A: cannot set x")
    press(page, "Make baseline")
    expect(page.locator(".q-notification")).to_contain_text("left alone")
    assert line.read_text() == narrow

    line.write_text(f"{LINE}baseline:\n  x: 999  # today\n")
    expect(page.locator(".error-line")).to_have_count(1)
    press(page, "Make baseline")
    expect(page.locator(".verdict")).to_have_text("This is the baseline.")
    line.unlink()
    press(page, "Write it again")
    expect(page.locator(".state")).to_have_text("saved")
    assert line.read_text() == f"{LINE}baseline:\n  x: 150  # today\n"
    expect_every_warning_at_its_line(page, line)


def expect_every_warning_at_its_line(page, line):
    model = Path("line.py")
    only_when_checked = 'warnings.warn("line.yaml:3: odd", sesopt.StudyWarning)'
    model.write_text(f"import sesopt, warnings\n{only_when_checked}\n{model.read_text()}")
    genes = "".join(f"\n  {name}: [1, 2]" for name in "abcdef")
    line.write_text(LINE.replace("parameters:", f"parameters:{genes}") + "baseline: {x: 1}\n")
    expect(page.locator(".findings .placed")).to_have_count(6)
    expect(page.locator(".warning-line")).to_have_text(["baseline: {x: 1}"])
    press(page, "Check")
    expect(page.locator(".findings")).to_contain_text("No error was found, but 7 warnings.")
    expect(page.locator(".warning-line")).to_have_text(["models: [line.py]", "baseline: {x: 1}"])


def test_unordered_copies_are_sorted_once_a_number_is_whole(serve, visit, write):
    study = """
    root: Farm
    entities:
      Farm: {multi_aspects: {tanks: {of: Tank, count: 2, copies: unordered}}}
      Tank: {parameters: {size: {min: 1, max: 900}}}
    baseline: {"Tank[1].size": 50, "Tank[2].size": 60}
    """
    page = visit(serve(write("farm.yaml", study)))
    first, second = (page.locator(f'[data-gene="Tank[{n}].size"] input') for n in (1, 2))
    second.select_text()
    second.press_sequentially("120", delay=400)
    second.press("Enter")
    expect(page.locator(".family .command")).to_contain_text("=120")
    assert (first.input_value(), second.input_value()) == ("50", "120")
    second.fill("3")
    second.press("Enter")
    expect(first).to_have_value("3")
    expect(second).to_have_value("50")


def test_a_relation_is_typed_and_an_included_file_is_followed(serve, visit, write):
    library = write("library/tasks.yaml", "constants: {tasks: [a, b]}")
    text = "include: [library/tasks.yaml]\nparameters: {at: {assign: =tasks, to: [X, Y]}}"
    page = visit(serve(write("tasks.yaml", text)))
    expect(page.locator(".sizes")).to_contain_text("4 valid")
    field = page.locator('[data-gene="at"] input')
    field.fill("")
    field.press_sequentially("{a: Y, b: X}")
    expect(page.locator(".family .command")).to_contain_text('{"a":"Y","b":"X"}')
    library.write_text("constants: {tasks: [a, b, c]}", "utf-8")
    expect(page.locator(".sizes")).to_contain_text("8 valid")
