import signal
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.ui.using import LINE

expect.set_options(timeout=60_000)

# Every message of the page's socket waits, in both directions: for `lag` milliseconds, and then
# for as long as the test holds it.
SLOW_SOCKET = """
window.lag = 0;
let queue = [], isHeld = false;
const flush = () => {
  while (!isHeld && queue.length && queue[0].due <= Date.now()) queue.shift().pass();
};
const delay = (pass) => {
  queue.push({ pass, due: Date.now() + window.lag });
  flush();
};
setInterval(flush, 5);
window.hold = (wanted) => (isHeld = wanted);
window.loseHeld = () => (queue = []);
window.WebSocket = class extends WebSocket {
  send(data) { delay(() => super.send(data)); }
  set onmessage(handler) { super.onmessage = (event) => delay(() => handler(event)); }
};
"""


class Server:
    """`sesopt ui` in a process of its own."""

    def __init__(self, *arguments):
        command = [sys.executable, "-m", "sesopt", "ui", *map(str, arguments), "--no-browser"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = next(line for line in self.process.stdout if line.startswith("http")).strip()
        parts = urlsplit(self.address)
        self.host, self.port = parts.netloc, parts.port
        self.token = parts.query.removeprefix("token=")

    def end(self):
        """Press Ctrl-C, and return what it prints then."""
        self.process.send_signal(signal.SIGINT)
        return self.process.communicate(timeout=60)[0]


@pytest.fixture
def line(write):
    write("line.py", 'def run(design, rng):\n    return {"y": abs(design["x"] - 7) + 1000}\n')
    return write("line.yaml", LINE)


@pytest.fixture
def serve():
    servers = []

    def serve(*arguments):
        servers.append(Server(*arguments))
        return servers[-1]

    yield serve
    for each in servers:
        if each.process.poll() is None:
            each.end()


@pytest.fixture
def visit(browser):
    """Open a tab. Afterwards, none must have had an error, or have asked another host."""
    context, trouble, hosts = browser.new_context(viewport={"width": 1440, "height": 810}), [], {""}
    context.set_default_timeout(60_000)
    context.add_init_script(SLOW_SOCKET)
    context.on("weberror", lambda failure: trouble.append(failure.error))
    context.on("request", lambda sent: urlsplit(sent.url).netloc in hosts or trouble.append(sent))

    def visit(server):
        hosts.add(server.host)
        page = context.new_page()
        page.goto(server.address)
        page.wait_for_function("window.did_handshake")
        return page

    yield visit
    context.close()
    assert trouble == []
