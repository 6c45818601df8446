"""Let in only the requests that come from the page itself."""

from secrets import compare_digest

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    # Vue compiles its templates in the browser, and a report holds its own scripts.
    "Content-Security-Policy": (
        "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'self'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Wraps an app that is mounted at `/TOKEN`, and shows its first page at `/?token=TOKEN` too.

    So each request carries the token in its address. A cookie would not do: browsers send it to
    every port of 127.0.0.1, and so to other users' servers.
    """

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        endings = [f":{port}", *[""] * (port == 80)]
        self._hosts = [[name + each] for name in ("127.0.0.1", "localhost") for each in endings]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request or a socket on, or refuse it."""

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
        elif (refusal := self._refusal(scope)) is None:
            page = {"path": f"/{self._token}/"} if scope["path"] == "/" else {}
            await self._app({**scope, **page}, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before it is accepted, this gives a 403
        else:
            await refusal(scope, receive, send)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        if headers.getlist("host") not in self._hosts:
            return PlainTextResponse("This page answers only at 127.0.0.1.", 403)
        if headers.getlist("origin") not in ([], [f"http://{headers['host']}"]):
            return PlainTextResponse("This page answers no other page.", 403)
        given = scope["path"][1:].partition("/")[0]
        if scope["path"] == "/":
            given = QueryParams(scope["query_string"]).get("token", "")
        if not compare_digest(given.encode(errors="replace"), self._token.encode()):
            return PlainTextResponse("Open the whole address that `sesopt ui` has printed.", 403)
        return None
