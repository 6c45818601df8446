"""How soon the page answers a click on flowline. The target is 200 ms."""

import shutil
import signal
import statistics
import subprocess
import tempfile
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from benchmarks.measure import print_table, sesopt_command

CLICKS = 40
# Each pair of targets takes turns, so that every click changes the design.
TARGETS = {
    "An alternative in the tree": (".ses [data-button]", ["Fast", "Basic"]),
    "A number of machines": ('[data-gene="Station[1].machines"] button', ["1", "2"]),
}
# The browser's own clock, from the click to the frame after the pruned tree has changed.
TIMED_CLICK = """(target) => new Promise((done, fail) => {
  setTimeout(() => fail(new Error("the click changed nothing")), 10000);
  const tree = () => document.querySelector(".pes")?.textContent;
  const [before, start] = [tree(), performance.now()];
  const watcher = new MutationObserver(() => {
    if (tree() === before) return;
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
  });
  watcher.observe(document.body, { childList: true, subtree: true, characterData: true });
  target.dispatchEvent(new MouseEvent("click", { bubbles: true }));
})"""


@contextmanager
def served(study):
    with tempfile.TemporaryDirectory() as folder:
        command = sesopt_command("ui", study, "--no-browser")
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as server:
            try:
                yield next(line for line in server.stdout if line.startswith("http")).strip()
            finally:
                server.send_signal(signal.SIGINT)


def timed_clicks(page, selector, words):
    targets = (page.locator(selector, has_text=words[n % 2]).first for n in range(CLICKS))
    return [each.evaluate(TIMED_CLICK) for each in targets]


def main():
    with served("flowline") as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 810})
        page.goto(address)
        page.wait_for_selector(".pes")
        page.wait_for_function("window.did_handshake")
        times = {name: timed_clicks(page, *each) for name, each in TARGETS.items()}
    rows = [(name, f"{statistics.median(t):.0f}", f"{max(t):.0f}") for name, t in times.items()]
    print_table(["Click", "Median (ms)", "Slowest (ms)"], rows)


if __name__ == "__main__":
    main()
