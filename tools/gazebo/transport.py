"""Gazebo's Python bindings, which `scripts/with-gazebo` provides.

A request holds the interpreter's lock while it waits for its reply, and the reply waits behind any
message whose callback needs that lock. So requests go through a process that subscribes to nothing.
"""

import importlib
import importlib.util
import json
import signal
import subprocess
import sys
import threading
from typing import Any

# Harmonic's own, or those of the next release, which speak the same protocol.
TRANSPORT, MESSAGES = (13, 10) if importlib.util.find_spec("gz.transport13") else (14, 11)
bindings = importlib.import_module(f"gz.transport{TRANSPORT}")
MODULES = {"WorldControl": "world_control", "EntityFactory": "entity_factory"}
"""Other messages are in a module of their own name in lower case."""
REPLY_TIME_MS = 20_000


def message_type(name: str) -> Any:
    """The class for `Twist` or `gz.msgs.Twist`."""
    name = name.removeprefix("gz.msgs.")
    module = importlib.import_module(f"gz.msgs{MESSAGES}.{MODULES.get(name, name.lower())}_pb2")
    return getattr(module, name)


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nsec * 1e-9)


def node_in(partition: str) -> Any:
    options = bindings.NodeOptions()
    options.partition = partition
    return bindings.Node(options)


class Requester:
    def __init__(self, partition: str) -> None:
        command, pipe = [sys.executable, "-m", __name__, partition], subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)
        self._lock = threading.Lock()

    def request(self, service: str, kind: str, **fields: Any) -> bool:
        """Whether the service answered, and with yes."""
        assert self._process.stdin and self._process.stdout
        with self._lock:
            print(json.dumps([service, kind, fields]), file=self._process.stdin, flush=True)
            return self._process.stdout.readline() == "True\n"

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()


def _serve(partition: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # It ends with its input.
    node = node_in(partition)
    for service, kind, fields in map(json.loads, sys.stdin):
        types = message_type(kind), message_type("Boolean")
        answered, reply = node.request(service, types[0](**fields), *types, REPLY_TIME_MS)
        print(answered and reply.data, flush=True)


if __name__ == "__main__":
    _serve(sys.argv[1])
