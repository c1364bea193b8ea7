"""The one gate in front of all routes: only the user's own page gets in, and only with small requests."""

import re
import secrets

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Enough to name every trip of the largest plan.
LARGEST_REQUEST_BYTES = 1024**2
# No other site can have one of these names. The port is free, since a forward may have changed it.
_LOOPBACK_HOST = re.compile(r"(([\w-]+\.)*localhost\.?|127(\.\d{1,3}){3}|\[::1\])(:\d{1,5})?", re.IGNORECASE | re.ASCII)
_OWN_FILES_ONLY = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_HEADERS = {
    "cache-control": "no-store",
    "content-security-policy": _OWN_FILES_ONLY,
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
}


def _require_small(size: int) -> None:
    if size > LARGEST_REQUEST_BYTES:
        raise HTTPException(413, f"The request is larger than {LARGEST_REQUEST_BYTES:,} bytes.")


async def _body_of(request: Request) -> bytes:
    """A request need not state its length, so it is also counted as it comes."""
    _require_small(int(request.headers.get("content-length", 0)))
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        _require_small(len(body))
    return bytes(body)


class Guard:
    """The token is in every address, and never in a cookie, which a browser would hand to all ports of the host."""

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app = app
        self._token = token

    def _check(self, request: Request) -> None:
        headers = request.headers
        host = ",".join(headers.getlist("host"))
        # A site can point a name of its own at this machine, and would then count as the same origin.
        if not _LOOPBACK_HOST.fullmatch(host):
            raise HTTPException(403, "The editor answers only to localhost, 127.0.0.1 and the like.")
        # The file that starts the browser, or a link in another program, leads here from elsewhere.
        opens_the_page = (request.method, request.url.path, headers.get("sec-fetch-dest")) == ("GET", "/", "document")
        from_elsewhere = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not opens_the_page
        if from_elsewhere or any(stated != f"http://{host}" for stated in headers.getlist("origin")):
            raise HTTPException(
                403, "The editor answers no other site. Paste its address into the browser's address bar."
            )
        if not secrets.compare_digest(request.query_params.get("token", "").encode(), self._token.encode()):
            raise HTTPException(
                403, "The token is missing or out of date. Open the whole address that the editor printed last."
            )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        request = Request(scope, receive)
        try:
            self._check(request)
            body = await _body_of(request)
        except HTTPException as refusal:
            return await PlainTextResponse(refusal.detail, refusal.status_code)(scope, receive, send_with_headers)
        except ClientDisconnect:
            return
        waiting: list[Message] = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return waiting.pop() if waiting else await receive()

        await self._app(scope, receive_again, send_with_headers)
