"""Who is let in, and what is served. Every request goes to the test's own server."""

from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import psutil

import sesopt

SOCKET = "_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c2l4dGVlbiBsZXR0ZXJzIQ==",
}


def status(server, path, **headers):
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=30)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status


def test_only_the_page_itself_is_let_in(serve):
    server = serve("eggs")
    token, wrong = server.token, server.token[::-1]
    listening = psutil.Process(server.process.pid).net_connections()
    assert [each.laddr.ip for each in listening if each.status == "LISTEN"] == ["127.0.0.1"]
    assert len(token) >= 32

    doors = [
        (f"/?token={token}", {}, 200),
        (f"/{token}/{SOCKET}polling", {}, 200),
        (f"/{token}/{SOCKET}websocket", UPGRADE, 101),
    ]
    for path, headers, welcome in doors:
        assert status(server, path, **headers) == welcome
        assert status(server, path, Origin=f"http://{server.host}", **headers) == welcome
        for other in (wrong, token[:-1], "", "%C3%A9"):
            assert status(server, path.replace(token, other), **headers) == 403
        for origin in ("http://example.invalid", "null", f"http://127.0.0.1:{server.port + 1}"):
            assert status(server, path, Origin=origin, **headers) == 403
        assert status(server, path, Host=f"example.invalid:{server.port}", **headers) == 403
    for path in ("/", "/favicon.ico", "/docs", f"/{SOCKET}polling", "/studies", "/studies/1"):
        assert status(server, path) == 403


def test_nothing_outside_the_folder_is_served_or_written(serve, write):
    study = write("own/eggs.yaml", sesopt.cases.files()["eggs"].read_text("utf-8"))
    outside = write("outside/secret.html", "secret").parent
    for store in ("own/own.db", "outside/other.db"):
        sesopt.load("eggs").optimize(budget=3, confirm=0, store=store)
    Path("own/linked.db").symlink_to(outside / "other.db")
    server = serve(study)

    def get(path):
        return status(server, f"/{server.token}/studies/1/{path}")

    assert any(get("runs/own.db/1/xlsx") == 200 for _ in range(20_000))  # once it has been read
    for path in (
        "runs/linked.db/1/xlsx",
        "runs/..%2Foutside%2Fother.db/1/xlsx",
        "runs/own.db/1/yaml",
        "pages/..%2F..%2Foutside%2Fsecret.html",
        "pages/../../outside/secret.html",
        "pages/eggs.yaml",
        "eggs.yaml",
    ):
        assert get(path) == 404
    assert status(server, f"/{server.token}/studies/2") == 404

    Path("own/sesopt-output").rename("own/earlier")
    Path("own/sesopt-output").symlink_to(outside)
    assert get("runs/own.db/1/xlsx") == 404
    assert not list(outside.glob("*.xlsx"))


def test_a_port_in_use_is_a_clear_error(serve, cli):
    taken = serve("eggs").port
    assert (
        f"cannot use port {taken}"
        in cli("ui", "eggs", "--port", taken, "--no-browser", expect=2).err
    )


def test_ctrl_c_ends_it_while_the_first_preview_is_made(serve):
    server = serve("eggs")
    assert status(server, f"/?token={server.token}") == 200
    server.end()
    assert server.process.returncode == 0
