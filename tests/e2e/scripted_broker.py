"""An MQTT 5 broker that misbehaves as told. It forwards nothing; it only notes what it takes."""

import contextlib
import json
import socket
import threading

from harness import HOST, free_port

ACCEPT = "accept"
REFUSE = "refuse"
HANG_UP = "hang up"
ACCEPT_AND_HANG_UP = "accept and hang up"  # before the acknowledgement
STALL = "stall"  # reads no more, but keeps the connection

_CONNECT, _PUBLISH, _SUBSCRIBE, _PING = 1, 3, 8, 12
_NOT_AUTHORIZED = 0x87


def _read_packet(stream):
    """The type and body of the next packet; type 0 at the end."""
    first = stream.read(1)
    length, shift = 0, 0
    while byte := stream.read(1):
        length |= (byte[0] & 0x7F) << shift
        shift += 7
        if byte[0] < 0x80:
            body = stream.read(length)
            return first[0] >> 4 if len(body) == length else 0, body
    return 0, b""


class ScriptedBroker:
    """`rule(topic, payload)` says what to do with each publication, and may be replaced at any time."""

    def __init__(self, rule=lambda topic, payload: ACCEPT, greets=True):
        self.rule = rule
        self.accepted = []  # (topic, payload)
        self.offered = 0
        self.connections = 0
        self._greets = greets
        self._closing = threading.Event()
        self._server = socket.create_server((HOST, free_port()))
        self.url = f"tcp://{HOST}:{self._server.getsockname()[1]}"
        threading.Thread(target=self._listen, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def messages(self, topic):
        """The JSON taken on a topic, in order of first arrival. An altered repeat would show as another."""
        payloads = dict.fromkeys(payload for name, payload in list(self.accepted) if name == topic)
        return [json.loads(payload) for payload in payloads]

    def seqs(self, topic):
        return [message["seq"] for message in self.messages(topic)]

    def _listen(self):
        with contextlib.suppress(OSError):
            while True:
                connection, _ = self._server.accept()
                self.connections += 1
                threading.Thread(target=self._serve, args=[connection], daemon=True).start()

    def _serve(self, connection):
        with contextlib.suppress(OSError), connection, connection.makefile("rb") as stream:
            while (reply := self._answer(*_read_packet(stream))) is not None:
                connection.sendall(reply)

    def _answer(self, kind, body):
        if kind == _CONNECT:
            return bytes([0x20, 3, 0, 0, 0]) if self._greets else b""
        if kind == _SUBSCRIBE:
            return bytes([0x90, 4, *body[:2], 0, 1])
        if kind == _PING:
            return bytes([0xD0, 0])
        return self._answer_publication(body) if kind == _PUBLISH else None

    def _answer_publication(self, body):
        end = 2 + int.from_bytes(body[:2], "big")
        topic, packet_id, payload = body[2:end].decode(), body[end:end + 2], body[end + 3:]
        self.offered += 1
        verdict = self.rule(topic, payload)
        if verdict in (ACCEPT, ACCEPT_AND_HANG_UP):
            self.accepted.append((topic, payload))
        if verdict == STALL:
            self._closing.wait()
        if verdict in (ACCEPT, REFUSE):
            return bytes([0x40, 4, *packet_id, 0 if verdict == ACCEPT else _NOT_AUTHORIZED, 0])
        return None
