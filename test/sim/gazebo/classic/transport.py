"""A client for Gazebo Classic's topics: protocol buffers over TCP, brokered by a master.

A message here is a dictionary from field number to a list of values. The numbers are those of
Gazebo's `msgs/*.proto`.
"""

import socket
import struct
import threading
from collections import defaultdict
from contextlib import suppress

LOOPBACK, MASTER_PORT = "127.0.0.1", 11345
VARINT, DOUBLE, BYTES, FLOAT = 0, 1, 2, 5


def encode(fields):
    """`fields` maps each number to one int, float, text, bytes or such dictionary."""
    encoded = b""
    for number, value in fields.items():
        if isinstance(value, int):
            encoded += _varint(number << 3 | VARINT) + _varint(value)
        elif isinstance(value, float):
            encoded += _varint(number << 3 | DOUBLE) + struct.pack("<d", value)
        else:
            body = encode(value) if isinstance(value, dict) else value
            body = body.encode() if isinstance(body, str) else body
            encoded += _varint(number << 3 | BYTES) + _varint(len(body)) + body
    return encoded


def decode(encoded):
    """Text and nested messages stay bytes."""
    fields, at = defaultdict(list), 0
    while at < len(encoded):
        key, at = _read_varint(encoded, at)
        if key & 7 in (DOUBLE, FLOAT):
            layout = "<d" if key & 7 == DOUBLE else "<f"
            (value,), at = struct.unpack_from(layout, encoded, at), at + struct.calcsize(layout)
        else:
            value, at = _read_varint(encoded, at)
            if key & 7 == BYTES:
                value, at = encoded[at : at + value], at + value
        fields[key >> 3].append(value)
    return fields


def _varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def _read_varint(encoded, at):
    if encoded[at] < 128:
        return encoded[at], at + 1
    rest, end = _read_varint(encoded, at + 1)
    return encoded[at] & 127 | rest << 7, end


def _send(connection, body):
    connection.sendall(b"%08x" % len(body) + body)


def _send_packet(connection, kind, fields):
    _send(connection, encode({1: {1: 0, 2: 0}, 2: kind, 3: fields}))


def _messages(connection):
    with connection, connection.makefile("rb") as stream, suppress(ConnectionError):
        while length := stream.read(8):
            yield decode(stream.read(int(length, 16)))


def _in_background(work, *arguments):
    threading.Thread(target=work, args=arguments, daemon=True).start()


class Client:
    """Its threads end when Gazebo does. Callbacks run on those threads."""

    def __init__(self):
        self._master = socket.create_connection((LOOPBACK, MASTER_PORT))
        self._wanted = {}
        _in_background(self._hear_master)

    def subscribe(self, topic, kind, callback):
        request = {1: topic, 2: LOOPBACK, 3: self._master.getsockname()[1], 4: kind}
        self._wanted[topic] = request, callback
        _send_packet(self._master, "subscribe", request)

    def advertise(self, topic, kind):
        """Waits for the topic's one subscriber, and gives a function that publishes to it."""
        with socket.create_server((LOOPBACK, 0)) as server:
            offer = {1: topic, 2: kind, 3: LOOPBACK, 4: server.getsockname()[1]}
            _send_packet(self._master, "advertise", offer)
            server.settimeout(60)
            connection, _ = server.accept()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        return lambda fields: _send(connection, encode(fields))

    def _hear_master(self):
        for packet in _messages(self._master):
            if packet[2][0] in (b"publisher_subscribe", b"publisher_advertise"):
                offer = decode(packet[3][0])
                if wanted := self._wanted.pop(offer[1][0].decode(), None):
                    _in_background(self._hear_publisher, offer[4][0], *wanted)

    def _hear_publisher(self, port, request, callback):
        connection = socket.create_connection((LOOPBACK, port))
        _send_packet(connection, "sub", request)
        for message in _messages(connection):
            callback(message)
