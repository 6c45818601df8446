"""A small study, and what a person does in the page."""

from playwright.sync_api import expect

LINE = """
name: line
models: [line.py]
evaluate: run
parameters:
  x: {min: 0, max: 200}
objective: {minimize: y}
"""


def press(page, name):
    page.get_by_role("button", name=name, exact=True).locator("visible=true").first.click()


def choose(page, gene, value):
    page.locator(f'[data-gene="{gene}"]').get_by_role("button", name=value, exact=True).click()
    expect(page.locator(".family .command")).to_contain_text(f"{gene}={value}")


def go_to_line(page, number):
    page.locator(".cm-line").nth(number - 1).click(position={"x": 2, "y": 2})


def type_at_start(page, text):
    page.click(".cm-content")
    page.keyboard.press("Control+Home")
    page.keyboard.insert_text(text)
