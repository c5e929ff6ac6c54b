"""The live page's server, with a robot that only notes its orders."""

import asyncio
import json
import socket
import urllib.error
import urllib.request
from contextlib import ExitStack, closing

import pytest

from mmwave_nav import InputError
from mmwave_nav.parameters.page import PageParameters
from mmwave_nav.visualization import server
from mmwave_nav.visualization.server import PageServer

websocket = pytest.importorskip("websocket", reason="pip install selenium")
TOKEN = "a-long-enough-secret"


class Robot:
    def __init__(self):
        self.state, self.orders = {"map": '"large"', "status": "1"}, []

    def parts(self):
        return self.state

    def report(self):
        return "the report"

    async def obey(self, order):
        self.orders.append(order["order"])
        return "done"


class Served:
    def __init__(self, stack, **settings):
        self.robot, self._stack = Robot(), stack
        started = PageServer(self.robot, PageParameters(port=0, **settings))
        self.url = stack.enter_context(closing(started)).url

    def connect(self, **options):
        url = f"{self.url.replace('http', 'ws')}socket"
        options = {"timeout": 30, "http_no_proxy": ["127.0.0.1"], **options}
        return self._stack.enter_context(closing(websocket.create_connection(url, **options)))

    def get(self, path, **headers):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return opener.open(urllib.request.Request(self.url + path, headers=headers))


def ask(client, **message):
    client.send(json.dumps(message))
    return json.loads(client.recv() or "null")


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda **settings: Served(stack, **settings)


def test_a_client_gets_all_at_first_and_then_only_what_has_changed(serve):
    served = serve()
    client = served.connect()
    assert ask(client)["parts"] == {"map": "large", "status": 1}
    served.robot.state = {"map": '"large"', "status": "2"}
    assert ask(client)["parts"] == {"status": 2}
    assert ask(served.connect())["parts"] == {"map": "large", "status": 2}


def test_a_request_that_comes_during_the_last_answers_write_is_answered(serve, monkeypatch):
    send = server._Socket._send

    async def send_slowly(self, text):
        await send(self, text)
        await asyncio.sleep(0.3)

    monkeypatch.setattr(server._Socket, "_send", send_slowly)
    client = serve().connect(timeout=server.PING_S / 2)
    assert ask(client)["parts"] and ask(client)["parts"] == {}


def test_one_that_reads_nothing_holds_up_nobody(serve):
    served = serve()
    served.robot.state["map"] = json.dumps("x" * 30_000_000)
    stuck = served.connect()
    for _ in range(50):
        stuck.send("{}")
    assert ask(served.connect(), order="pause") == {"done": "done"}


@pytest.mark.parametrize(
    "options",
    [
        {"origin": "http://elsewhere.example"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
        {"origin": "http://elsewhere.example", "host": "elsewhere.example"},
    ],
    ids=["another site", "another port", "a file", "a name that points at us"],
)
def test_another_site_gets_no_socket(serve, options):
    with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
        serve().connect(**options)


def test_another_site_can_neither_frame_the_page_nor_read_the_report(serve):
    served = serve()
    assert "frame-ancestors 'none'" in served.get("").headers["Content-Security-Policy"]
    assert "Access-Control-Allow-Origin" not in served.get("report").headers
    with pytest.raises(urllib.error.HTTPError, match="403"):
        served.get("report", Host="elsewhere.example")


@pytest.mark.parametrize("given", [{}, {"token": "wröng"}, {"token": [TOKEN]}])
def test_without_the_token_there_is_no_state_no_order_and_no_report(serve, given):
    served = serve(token=TOKEN)
    assert ask(served.connect(), **given) is None
    assert ask(served.connect(), order="cancel", **given) is None and not served.robot.orders
    with pytest.raises(urllib.error.HTTPError, match="401"):
        served.get("report")
    assert ask(served.connect(), token=TOKEN)["parts"]
    assert served.get("report", Authorization=f"Bearer {TOKEN}").read() == b"the report"


def test_an_order_that_comes_late_is_refused_unless_it_stops_the_robot(serve):
    served = serve()
    client = served.connect()
    now = ask(client)["time"]
    for order in ("start", "resume", "home", "delete", "pause", "cancel"):
        ask(client, order=order, seen=now - 60)
    assert ask(client, order="resume", seen=ask(client)["time"]) == {"done": "done"}
    assert served.robot.orders == ["pause", "cancel", "resume"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"address": "0.0.0.0"}, "needs a page.token"),
        ({"address": "robot.local", "token": TOKEN}, "must be an IP address"),
        ({"token": "short"}, "12 or more"),
    ],
)
def test_settings_that_are_not_safe_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        PageParameters(**settings).check()


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port}.*set page.port"):
            PageServer(Robot(), PageParameters(port=port))
