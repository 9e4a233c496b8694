"""Commands through a real broker and the control socket, with the writes counted on the wire."""

import datetime
import socket
import socketserver
import threading

import pytest

from harness import HOST, one_meter, wait_for

COMMAND = "meterd/test/m1/command"
RESULT = "meterd/test/m1/result"
CLOSE_RELAY_1 = "10 00 45 00 01 02 00 01"


class Tap(socketserver.ThreadingTCPServer):
    """Passes Modbus TCP on to a meter, and keeps each request that is not a read."""

    daemon_threads = True

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            with socket.create_connection((HOST, self.server.meter_port)) as meter:
                replies = meter.makefile("rb")
                while request := self.frame_from(self.rfile):
                    is_write = request[7] > 4
                    if is_write:
                        self.server.writes.append(request[7:].hex(" ").upper())
                    meter.sendall(request)
                    reply = self.frame_from(replies)
                    if not (is_write and self.server.drops_acknowledgements):
                        self.wfile.write(reply)

        @staticmethod
        def frame_from(stream):
            header = stream.read(6)
            return header + stream.read(int.from_bytes(header[4:], "big"))

    def __init__(self, meter_port):
        super().__init__((HOST, 0), self.Handler)
        self.meter_port = meter_port
        self.endpoint = f"{HOST}:{self.server_address[1]}"
        self.writes = []
        self.drops_acknowledgements = False

    def handle_error(self, request, client_address):
        """A killed daemon resets its connection."""


@pytest.fixture
def tap(lab):
    with Tap(lab.emulate("--model", "aem72").port) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def command(name, seconds=600, **keys):
    expires = datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(seconds=seconds)
    return {"id": name, "action": "set_output", "channel": 1, "state": "closed",
            "expires": expires.isoformat(timespec="seconds"), **keys}


def configure(lab, tap, timeout="1s", **keys):
    meter = one_meter(tap.endpoint, "aem72", allow=["set_output"], groups=["live"], timeout=timeout)
    return lab.config(meter, **keys)


def wait_until_listening(subscriber):
    """Asks a meter that does not exist, which leaves no record."""
    topic = "meterd/test/nobody/result"
    before = len(subscriber.messages(topic))

    def answered():
        subscriber.client.publish("meterd/test/nobody/command", "{}")
        return len(subscriber.messages(topic)) > before
    wait_for(answered, "the daemon to take commands")


def ask(subscriber, payload):
    wait_until_listening(subscriber)

    def is_its(message):
        return message.json.get("id") == (payload["id"] if isinstance(payload, dict) else None)
    before = sum(map(is_its, subscriber.messages(RESULT)))
    subscriber.publish(COMMAND, payload)
    return subscriber.wait(RESULT, before + 1, is_its)[-1].json


def command_events(lab, config):
    return [event for event in lab.stored(config, "m1", "events") if event["type"] == "command"]


def test_an_id_is_written_once_through_restarts_of_daemon_and_broker(lab, broker, subscriber, tap):
    config = configure(lab, tap, mqtt={"url": broker.url})
    daemon = lab.daemon(config)
    done = {"id": "a1", "ok": True}
    assert ask(subscriber, command("a1")) == done
    daemon.kill()
    daemon.start()
    assert ask(subscriber, command("a1")) == done
    subscriber.wait("meterd/test/m1/events", where=lambda message: message.json.get("id") == "a1")
    broker.restart()
    assert ask(subscriber, command("a1")) == done
    daemon.stop()
    assert tap.writes == [CLOSE_RELAY_1]
    assert [(event["id"], event["ok"]) for event in command_events(lab, config)] == [("a1", True)]


def test_refused_commands_write_nothing(lab, broker, subscriber, tap):
    lab.daemon(configure(lab, tap, mqtt={"url": broker.url}))
    for payload in ["ON", b"\xff\x00", "[" * 100_000, command("old", -1), command("far", 4000),
                    command("big", padding="x" * 5000), command("none", channel=3),
                    {**command("endless"), "expires": None},
                    {"id": "clock", "action": "set_clock", "expires": command("")["expires"]}]:
        result = ask(subscriber, payload)
        assert (result["ok"], result["outcome"]) == (False, "refused"), result
    assert tap.writes == []


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_a_retained_command_never_switches_the_relay(lab, tap, version):
    broker = lab.broker(f"persistence true\npersistence_location {lab.path}/")
    subscriber = lab.subscribe(broker)
    subscriber.publish(COMMAND, command("kept"), retain=True)
    daemon = lab.daemon(configure(lab, tap, mqtt={"url": broker.url, "version": version}))
    subscriber.wait(RESULT, 1)
    daemon.restart()
    subscriber.wait(RESULT, 2)
    broker.restart()
    assert all("retained" in result.json["error"] for result in subscriber.wait(RESULT, 3))
    assert tap.writes == []


def test_a_kill_in_mid_write_leaves_the_outcome_unknown(lab, broker, subscriber, tap):
    config = configure(lab, tap, timeout="30s", mqtt={"url": broker.url}, storage={"commit_interval": "1m"})
    daemon = lab.daemon(config)
    tap.drops_acknowledgements = True
    wait_until_listening(subscriber)
    subscriber.publish(COMMAND, command("a1"))
    wait_for(lambda: tap.writes, "the write")
    daemon.kill()
    daemon.start()
    assert ask(subscriber, command("a1"))["outcome"] == "unknown"
    daemon.stop()
    assert tap.writes == [CLOSE_RELAY_1]
    assert [event["outcome"] for event in command_events(lab, config)] == ["unknown"]


def test_control_goes_through_the_daemon_and_its_rules(lab, tap):
    config = configure(lab, tap)
    control = ("control", "-c", config, "--meter", "m1")
    assert "nothing was written" in lab.run(*control, "set_output", 1, "closed", status=1).stderr
    daemon = lab.daemon(config)
    daemon.wait_for_log("is polling")

    assert "done" in lab.run(*control, "Set_Output", 1, "Closed", "--id", "x").stdout
    repeat = lab.run_json(*control, "set_output", "--channel", 1, "--state", "closed", "--id", "x")
    assert repeat == [{"id": "x", "ok": True}]
    assert "allow" in lab.run(*control, "set_clock", status=1).stderr
    for words in [(), ("set_output", 1), ("set_output", 1, "on"), ("clear_energy",), ("set_clock", "now")]:
        lab.run(*control, *words, status=2)
    daemon.stop()
    assert tap.writes == [CLOSE_RELAY_1]
    assert [event["origin"] for event in command_events(lab, config)] == ["control", "control"]
