"""Serves the editor to its user's browser, on this machine alone."""

import json
import os
import secrets
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from string import Template

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from railweave.editor.front_end import asset, module_text
from railweave.editor.guard import Guard
from railweave.editor.session import EditSession
from simcore.errors import InputError

LOOPBACK = "127.0.0.1"
_REPORTS_KEPT = 4
# A report's scripts are inline. The sandbox gives them an origin of their own, which the guard refuses.
_REPORT_POLICY = "sandbox allow-scripts allow-downloads allow-modals; connect-src data: blob:; frame-ancestors 'none'"


def listen(port: int) -> socket.socket:
    """Port 0 takes any that is free."""
    # asyncio sends small replies at once only on a socket that names its protocol.
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((LOOPBACK, port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise InputError(
            f"Port {port} cannot be used ({error.strerror}). Choose another, or leave --port out."
        ) from None
    return listener


@contextmanager
def browser_on(address: str) -> Iterator[None]:
    """Other users can read a command line, so the browser is given a private file that leads on to the address."""
    with tempfile.TemporaryDirectory(prefix="railweave-") as folder:
        page = Path(folder) / "open-editor.html"
        page.write_text(Template(asset("host/redirect.html")).substitute(address=address), "utf-8")
        # Some browsers keep their caller waiting until they close.
        threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()
        yield


def _text_route(path: str, text: str, media_type: str) -> Route:
    async def respond(_: Request) -> Response:
        return Response(text, media_type=media_type)

    return Route(path, respond)


class EditorServer:
    def __init__(self, session: EditSession, listener: socket.socket) -> None:
        port = listener.getsockname()[1]
        token = secrets.token_urlsafe(32)
        self.address = f"http://{LOOPBACK}:{port}/?token={token}"
        self._session = session
        self._listener = listener
        self._token = token
        self._reports = dict[int, str]()
        routes = [
            _text_route("/", Template(asset("host/page.html")).substitute(token=token), "text/html"),
            _text_route("/host.js", asset("host/host.js"), "text/javascript"),
            _text_route("/editor.js", module_text(), "text/javascript"),
            _text_route("/editor.css", asset("editor.css"), "text/css"),
            Route("/request", self._answer, methods=["POST"]),
            Route("/reports/{number:int}", self._report),
        ]
        config = uvicorn.Config(
            Guard(Starlette(routes=routes), token),
            log_level="error",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)

    async def _answer(self, request: Request) -> Response:
        try:
            message = await request.json()
        except (ValueError, RecursionError):
            return PlainTextResponse("The request is not JSON.", 400)
        reply = await run_in_threadpool(self._session.handle, message)
        if "report" in reply:
            number = max(self._reports, default=0) + 1
            self._reports[number] = reply["report"]["html"]
            self._reports.pop(number - _REPORTS_KEPT, None)
            reply["report"] = {"address": f"/reports/{number}?token={self._token}"}
        return Response(json.dumps(reply), media_type="application/json")

    async def _report(self, request: Request) -> Response:
        html = self._reports.get(request.path_params["number"])
        if html is None:
            return PlainTextResponse("That report is no longer kept. Press Replay again.", 404)
        return HTMLResponse(html, headers={"content-security-policy": _REPORT_POLICY})

    def run(self) -> None:
        """Until Ctrl-C, or until another thread calls `stop`."""
        self._server.run([self._listener])

    def stop(self) -> None:
        self._server.should_exit = True
