"""Nothing that the server sends replaces what is typed, key by key, in headless Chromium."""

from itertools import cycle
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.ui.using import go_to_line, press

pytestmark = pytest.mark.xdist_group("browser")

FARM = """\
root: Farm
entities:
  Farm: {multi_aspects: {tanks: {of: Tank, count: {min: 1, max: 20}, copies: distinct}}}
  Tank: {parameters: {size: [1, 2]}}
# the end
"""
PAUSES = (280, 300, 320, 340, 360, 380)  # milliseconds; a preview begins 300 after a key


def type_slowly(page, text):
    for key, pause in zip(text, cycle(PAUSES), strict=False):
        page.keyboard.type(key)
        page.wait_for_timeout(pause)


def expect_text(page, text):
    expect(page.locator(".cm-line")).to_have_text(text.split("\n"), timeout=10_000)


def expect_saved(page, file, text):
    expect(page.locator(".state")).to_have_text("not saved")
    page.keyboard.press("Control+s")
    expect(page.locator(".state")).to_have_text("saved")
    assert file.read_text() == text
    expect_text(page, text)


def test_every_key_counts(serve, visit, write):
    file = write("farm.yaml", FARM)
    server = serve(file)
    other = visit(server)
    page = visit(server)
    expect(page.locator(".pes")).to_be_visible()
    type_in_fields(page, other)
    type_between_previews(page, other, file)
    type_as_a_tab_changes_the_text(page, other, file)
    type_as_a_program_changes_the_file(page, other, file)
    type_as_the_connection_breaks(page, file)
    type_between_two_changes(page, other, file)


def type_between_previews(page, other, file):
    go_to_line(page, 5)
    typed = ""
    for lag, keys in ((0, "nonsen"), (100, "again")):  # each key leaves the line marked
        page.evaluate(f"window.lag = {lag}")
        type_slowly(page, keys)
        typed += keys
        expect(page.locator(".error-line")).to_have_count(1)
        expect_saved(page, file, FARM.replace("# the", f"{typed}# the"))
        expect_text(other, file.read_text())


def type_as_a_tab_changes_the_text(page, other, file):
    before = file.read_text()
    page.evaluate("hold(true)")
    go_to_line(other, 1)
    other.keyboard.type("#ab")
    expect(other.locator(".state")).to_have_text("not saved")
    page.keyboard.type("cd")
    page.evaluate("hold(false)")
    page.keyboard.type("ef")
    expect_saved(page, file, "#ab" + before.replace("# the", "cdef# the"))
    expect_text(other, file.read_text())
    assert not list(Path.cwd().glob("*unsaved*"))


def type_as_a_program_changes_the_file(page, other, file):
    before = file.read_text()
    page.evaluate("hold(true)")
    file.write_text(theirs := before.replace("cdef", "cdefTHEIRS"))
    expect_text(other, theirs)
    page.keyboard.type("g")
    page.evaluate("hold(false)")
    expect(page.get_by_text("That text is in farm-unsaved.yaml")).to_be_visible()
    expect_saved(page, file, before.replace("cdef", "cdefg"))
    assert Path("farm-unsaved.yaml").read_text() == theirs


def type_as_the_connection_breaks(page, file):
    before = file.read_text()
    page.evaluate("window.lag = 0, hold(true)")
    page.keyboard.type("h")
    page.evaluate("loseHeld(), hold(false), socket.io.engine.close()")
    expect_saved(page, file, before.replace("cdefg", "cdefgh"))


def type_between_two_changes(page, other, file):
    file.write_text(FARM)
    expect_text(page, FARM)
    go_to_line(page, 2)
    page.keyboard.press("End")
    file.write_text(theirs := f"# top\n{FARM}# bottom\n")
    expect_text(page, theirs)
    page.evaluate("hold(true)")
    file.write_text(theirs := theirs.replace("top", "TOP").replace("bottom", "BOTTOM"))
    expect_text(other, theirs)
    page.keyboard.type(" # here")
    page.evaluate("hold(false)")
    expect_saved(page, file, theirs.replace("entities:", "entities: # here"))


def type_in_fields(page, other):
    count = page.locator('[data-gene="tanks"] input')
    count.select_text()
    page.keyboard.type("2")
    expect(page.locator(".gene")).to_have_count(3)  # other genes have come
    page.keyboard.type("0")
    expect(page.locator(".gene")).to_have_count(21, timeout=10_000)

    page.get_by_role("tab", name="Search").click()
    other.get_by_role("tab", name="Search").click()
    expect(other.get_by_label("Seed")).to_be_visible()
    page.get_by_label("Seed").click()
    page.evaluate("hold(true)")
    other.get_by_label("Seed").fill("9")
    other.locator('[data-gene="tanks"] input').fill("1")
    expect(other.locator(".gene")).to_have_count(2)
    page.keyboard.type("12")
    page.evaluate("hold(false)")
    expect(count).to_have_value("1")
    page.keyboard.type("x")
    expect(other.get_by_label("Seed")).to_have_value("12x", timeout=10_000)
    press(page, "Start")
    expect(page.locator(".q-notification")).to_contain_text("whole number, not '12x'")
