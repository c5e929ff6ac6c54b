"""Serves the live page, on a thread of its own.

Each browser asks for the next state when it has drawn the last, and gets only the parts that have
changed for it. So nothing queues up for one that is slow or gone.
"""

import asyncio
import hmac
import ipaddress
import json
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from string import Template
from typing import Any, Protocol

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, HTTPError, RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from mmwave_nav.errors import InputError
from mmwave_nav.parameters.page import PageParameters
from mmwave_nav.visualization.pages import STYLE, asset, script_hash, to_json

SCRIPTS = ("rasters", "layers", "view", "panel", "link", "zones", "live")
PERIOD = 0.2
STALE_S = 3.0
"""An order that answers an older state than this has been held up on its way, and is refused."""
STOPS = ("pause", "cancel")
"""These are obeyed however late they come."""
MOST_CLIENTS, LONGEST_MESSAGE, PING_S = 32, 100_000, 10
WRONG_TOKEN, CROWDED = 4401, 1013
"""The codes with which a socket is closed."""


class Robot(Protocol):
    """Its methods are called on the server's thread."""

    def parts(self) -> Mapping[str, str]:
        """The present state, as JSON texts by name."""

    def report(self) -> str:
        """As a page."""

    async def obey(self, order: Mapping[str, Any]) -> str:
        """Gives what it has done, or raises an `InputError` that says why not."""


class PageServer:
    def __init__(self, robot: Robot, settings: PageParameters) -> None:
        settings.check()
        try:
            self._sockets = bind_sockets(settings.port, settings.address)
        except OSError as error:
            place = f"{settings.address}, port {settings.port}"
            advice = "set page.port or page.address"
            raise InputError(f"cannot listen on {place}: {error.strerror}; {advice}") from None
        host = f"[{settings.address}]" if ":" in settings.address else settings.address
        if ipaddress.ip_address(settings.address).is_unspecified:
            host = "ADDRESS-OF-THIS-MACHINE"
        self.url = f"http://{host}:{self._sockets[0].getsockname()[1]}/"
        self._application = Application(
            [("/", _Page), ("/report", _Report), ("/socket", _Socket)],
            robot=robot,
            token=settings.token,
            clients=set(),
            websocket_max_message_size=LONGEST_MESSAGE,
            websocket_ping_interval=PING_S,
            log_function=lambda handler: None,
        )
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()

    async def _serve(self) -> None:
        server = HTTPServer(self._application, idle_connection_timeout=60, max_body_size=1000)
        server.add_sockets(self._sockets)
        while not self._stopping.is_set():
            await asyncio.sleep(PERIOD / 2)
        server.stop()
        for client in list(self._application.settings["clients"]):
            client.close()
        await server.close_all_connections()


class _Guarded(RequestHandler):
    def prepare(self) -> None:
        """With no token, the name must be this machine's own. Another site could otherwise point
        its name at us, and so count as the same origin."""
        if not (self.settings["token"] or _is_loopback(self.request.host_name)):
            raise HTTPError(403, reason="Open this page as localhost, or set page.token")

    def set_default_headers(self) -> None:
        self.set_header("Content-Security-Policy", "frame-ancestors 'none'")
        self.set_header("Cache-Control", "no-store")

    def is_token(self, given: object) -> bool:
        token = self.settings["token"]
        return not token or hmac.compare_digest(str(given).encode(errors="replace"), token.encode())


class _Page(_Guarded):
    def get(self) -> None:
        """It holds nothing of the robot, so it needs no token."""
        script = "\n".join(
            [f"const STYLE = {to_json(STYLE)};", *(asset(f"{it}.js") for it in SCRIPTS)]
        )
        style = asset("page.css") + asset("live.css")
        page = Template(asset("live.html"))
        self.write(page.substitute(style=style, script=script, script_hash=script_hash(script)))


class _Report(_Guarded):
    async def get(self) -> None:
        if not self.is_token(self.request.headers.get("Authorization", "").removeprefix("Bearer ")):
            raise HTTPError(401)
        page = await asyncio.to_thread(self.settings["robot"].report)
        self.write(page.encode(errors="replace"))


class _Socket(_Guarded, WebSocketHandler):
    """Tornado refuses a socket that a page of another origin opens."""

    def open(self, *_: str, **__: str) -> None:
        self._sent: dict[str, str] = {}
        self._is_admitted = self._is_asked = False
        self._sender: asyncio.Task[None] | None = None
        self._due = 0.0
        self.set_nodelay(True)

    def on_close(self) -> None:
        self.settings["clients"].discard(self)

    async def on_message(self, message: str | bytes) -> None:
        try:
            request = dict(json.loads(message))
        except (ValueError, TypeError, RecursionError):
            self.close(1003, "not a JSON object")
            return
        if not (self._is_admitted or self._admit(request.get("token", ""))):
            return
        if "order" in request:
            await self._answer(request)
            return
        self._is_asked = True
        if self._sender is None or self._sender.done():
            self._sender = asyncio.create_task(self._send_while_asked())

    def _admit(self, token: object) -> bool:
        clients = self.settings["clients"]
        if not self.is_token(token):
            self.close(WRONG_TOKEN, "the token is wrong")
        elif len(clients) >= MOST_CLIENTS:
            self.close(CROWDED, "too many browsers are connected")
        else:
            self._is_admitted = True
            clients.add(self)
        return self._is_admitted

    async def _send_while_asked(self) -> None:
        """A quick client asks again before the last write has been reported as done."""
        while self._is_asked:
            await asyncio.sleep(max(self._due - time.monotonic(), 0.0))
            self._due, self._is_asked = time.monotonic() + PERIOD, False
            await self._send_state()

    async def _send_state(self) -> None:
        parts = self.settings["robot"].parts()
        news = ",".join(
            f'"{name}":{it}' for name, it in parts.items() if it != self._sent.get(name)
        )
        self._sent = dict(parts)
        await self._send(f'{{"time":{time.monotonic()},"parts":{{{news}}}}}')

    async def _answer(self, order: dict[str, Any]) -> None:
        seen = order.get("seen")
        is_fresh = isinstance(seen, int | float) and abs(time.monotonic() - seen) < STALE_S
        try:
            if not (is_fresh or order["order"] in STOPS):
                raise InputError("the order took too long on its way; give it again")
            answer = {"done": await self.settings["robot"].obey(order)}
        except InputError as error:
            answer = {"refused": str(error)}
        await self._send(json.dumps(answer))

    async def _send(self, text: str) -> None:
        with suppress(WebSocketClosedError):
            await self.write_message(text)


def _is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name.strip("[]")).is_loopback
    except ValueError:
        return name == "localhost"
