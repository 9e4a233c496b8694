"""Runs meterd and its real neighbours on loopback.

    def test_readings_arrive(lab, broker, subscriber):
        meter = lab.emulate("--model", "apm5")
        lab.daemon(lab.config(one_meter(meter.endpoint, "apm5"), mqtt={"url": broker.url}))
        assert "voltage_l1" in subscriber.wait("meterd/test/m1/live")[0].json["values"]
"""

import contextlib
import json
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import paho.mqtt.client as mqtt
import yaml
from paho.mqtt.matcher import MQTTMatcher

ROOT = Path(__file__).resolve().parents[2]
METERD = Path(os.environ.get("METERD", ROOT / "build" / "meterd")).resolve()
HOST = "127.0.0.1"
MODELS = ["apm5", "kpm73", "dtsd342", "aem72", "ht100m"]
DEADLINE = 60.0  # seconds; generous, since a busy machine must not fail a test

_claims = []


def wait_for(condition, what="the condition", timeout=DEADLINE):
    """Returns the first true result of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {timeout:g} s in vain for {what}"
        time.sleep(0.05)
    return result


def free_port():
    """A port that stays ours while its server is down: it lies below those that the kernel hands out, and an
    abstract socket named after it keeps other test processes off it."""
    while True:
        port = random.SystemRandom().randrange(12000, 32000)
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0meterd-test-port-{port}")
            with socket.socket() as probe:
                probe.bind((HOST, port))
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        return port


def is_listening(port):
    """Asks the kernel, because a trial connection would count against a device that takes only one."""
    tables = [Path("/proc/net", name) for name in ("tcp", "tcp6")]
    rows = (line.split() for table in tables if table.exists() for line in table.read_text().splitlines())
    return any(row[1].endswith(f":{port:04X}") and row[3] == "0A" for row in rows)


def json_lines(text):
    return [json.loads(line) for line in text.splitlines() if line]


def one_meter(endpoint, model, **keys):
    """The `buses` of a site with one Modbus TCP meter, m1."""
    meter = {"name": "m1", "model": model, "address": 1, **keys}
    return [{"name": "bus", "tcp": endpoint, "meters": [meter]}]


def _assert_no_sanitizer_report(log):
    assert "Sanitizer" not in log and "runtime error:" not in log, log


class Process:
    """A child whose output goes to files. It can be stopped and started again; its logs then continue."""

    def __init__(self, command, stem, env=None, ready=None):
        self.command = [str(word) for word in command]
        self._stdout = Path(f"{stem}.out")
        self._stderr = Path(f"{stem}.log")
        self._env = {**os.environ, **(env or {})}
        self._ready = ready
        self._child = None

    @property
    def pid(self):
        return self._child.pid

    @property
    def running(self):
        return self._child is not None and self._child.poll() is None

    @property
    def output(self):
        return self._stdout.read_text(errors="replace") if self._stdout.exists() else ""

    @property
    def log(self):
        """Standard error so far."""
        return self._stderr.read_text(errors="replace") if self._stderr.exists() else ""

    def start(self):
        assert not self.running
        with self._stdout.open("ab") as stdout, self._stderr.open("ab") as stderr:
            self._child = subprocess.Popen(self.command, stdin=subprocess.DEVNULL, stdout=stdout,
                                           stderr=stderr, env=self._env, cwd=self._stdout.parent)
        if self._ready:
            self.wait_for(self._ready, "it to be ready")
        return self

    def wait_for(self, condition, what="the condition", timeout=DEADLINE):
        """Like the function, but fails at once if the process ends first."""
        def holds():
            was_running = self.running
            result = condition()
            assert result or was_running, f"{self.command[0]} ended while we waited for {what}:\n{self.log}"
            return result
        return wait_for(holds, what, timeout)

    def wait_for_log(self, text, count=1):
        self.wait_for(lambda: self.log.count(text) >= count, f"{text!r} in the log")

    def signal(self, number):
        self._child.send_signal(number)

    def wait(self, timeout=DEADLINE):
        """Returns the exit status."""
        return self._child.wait(timeout)

    def stop(self):
        """Sends SIGTERM and returns the exit status."""
        self.signal(signal.SIGTERM)
        return self.wait()

    def kill(self):
        self._child.kill()
        return self.wait()

    def restart(self):
        self.stop()
        return self.start()


class Emulator(Process):
    port = None
    endpoint = None  # for `tcp:`
    pty = None  # for `serial:`


class Broker(Process):
    """A mosquitto that keeps its port across stop() and start()."""

    def __init__(self, stem, extra, anonymous):
        self.port = free_port()
        self.url = f"tcp://{HOST}:{self.port}"
        self._file = Path(f"{stem}.conf")
        self.configure(extra, anonymous)
        program = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
        assert program, "mosquitto is not installed: run scripts/setup"
        super().__init__([program, "-c", self._file], stem, ready=lambda: is_listening(self.port))

    def configure(self, extra="", anonymous=True):
        """For the next start. The lines of `extra` follow the listener's, so they may add TLS to it."""
        # Started by root, mosquitto would become a user who cannot read the test's folder.
        self._file.write_text(f"user root\nmax_queued_messages 0\nlistener {self.port} {HOST}\n"
                              f"allow_anonymous {str(anonymous).lower()}\nset_tcp_nodelay true\n{extra}\n")


@dataclass(frozen=True)
class Message:
    topic: str
    payload: bytes
    qos: int
    retained: bool

    @property
    def text(self):
        return self.payload.decode()

    @property
    def json(self):
        return json.loads(self.payload)


class Subscriber:
    """Collects messages at QoS 1, and subscribes again when the broker returns. To miss nothing across a
    restart of the broker, give that `persistence true`: the session is a lasting one."""

    def __init__(self, port, topic="#", username=None, password=None, tls=None):
        self._messages = []
        self._subscribed = threading.Event()
        self.client = mqtt.Client(client_id=f"test-{os.urandom(6).hex()}", clean_session=False)
        self.client.on_connect = lambda client, *_: client.subscribe(topic, qos=1)
        self.client.on_subscribe = lambda *_: self._subscribed.set()
        self.client.on_disconnect = lambda *_: self._subscribed.clear()
        self.client.on_message = lambda _client, _data, message: self._messages.append(
            Message(message.topic, message.payload, message.qos, bool(message.retain)))
        self.client.reconnect_delay_set(0.1, 0.5)
        if username:
            self.client.username_pw_set(username, password)
        if tls:
            self.client.tls_set(**tls)
        self.client.connect(HOST, port)
        self.client.loop_start()

    def wait_until_subscribed(self):
        assert self._subscribed.wait(DEADLINE), "the broker did not take the subscription"

    def messages(self, topic="#"):
        """Those so far that fit a topic filter, in order of arrival."""
        matcher = MQTTMatcher()
        matcher[topic] = True
        return [message for message in list(self._messages) if any(matcher.iter_match(message.topic))]

    def wait(self, topic, count=1, where=lambda message: True, timeout=DEADLINE):
        """Returns the messages on `topic` that satisfy `where`, once there are at least `count`."""
        def enough():
            found = [message for message in self.messages(topic) if where(message)]
            return found if len(found) >= count else None
        return wait_for(enough, f"{count} message(s) on {topic}", timeout)

    def publish(self, topic, payload, retain=False):
        """Sends text or bytes as they are and anything else as JSON, and waits for the broker to have it."""
        self.wait_until_subscribed()
        body = payload if isinstance(payload, (str, bytes)) else json.dumps(payload)
        wait_for(self.client.publish(topic, body, qos=1, retain=retain).is_published, "the acknowledgement")

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


class Lab(contextlib.ExitStack):
    """One test's folder, and everything that it starts."""

    def __init__(self, path):
        super().__init__()
        self.path = path
        self.database = path / "meterd.db"
        self._started = 0

    def write(self, name, content):
        """Writes text or bytes as they are and anything else as YAML. Returns the path."""
        if not isinstance(content, (str, bytes)):
            content = yaml.safe_dump(content, allow_unicode=True, sort_keys=False)
        file = self.path / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return file

    def config(self, buses, file="meterd.yaml", **keys):
        """Writes the configuration of gateway `test`, with its store in this folder and quick rates. `keys`
        are top-level keys; `storage` and `poll` add to the defaults here."""
        storage = {"path": str(self.database), "commit_interval": "100ms", **keys.pop("storage", {})}
        poll = {"live": "200ms", "energy": "500ms", **keys.pop("poll", {})}
        return self.write(file, {"gateway": "test", "timezone": "UTC", "storage": storage, "poll": poll,
                                 **keys, "buses": buses})

    def run(self, *arguments, status=0, env=None, timeout=DEADLINE):
        """Runs meterd to its end and checks the exit status, unless that is None."""
        done = subprocess.run([METERD, *map(str, arguments)], stdin=subprocess.DEVNULL, capture_output=True,
                              encoding="utf-8", cwd=self.path, env={**os.environ, **(env or {})},
                              timeout=timeout)
        _assert_no_sanitizer_report(done.stderr)
        assert status in (None, done.returncode), f"status {done.returncode}:\n{done.stdout}{done.stderr}"
        return done

    def run_json(self, *arguments, **options):
        """The objects that meterd prints with --json."""
        return json_lines(self.run(*arguments, "--json", **options).stdout)

    def exported(self, config, meter, group, *arguments, **options):
        """The stored payloads of one topic, as text."""
        return self.run("export", "-c", config, "--meter", meter, "--group", group, "--format", "json",
                        *arguments, **options).stdout.splitlines()

    def stored(self, *arguments, **options):
        """The same as objects."""
        return [json.loads(line) for line in self.exported(*arguments, **options)]

    def start(self, *command, env=None, ready=None):
        """Starts any program, and waits until `ready()` if that is given."""
        return self._own(Process(command, self._stem(Path(command[0]).name), env, ready)).start()

    def daemon(self, config, *arguments, env=None):
        """Starts `meterd run`, without waiting for it."""
        return self.start(METERD, "run", "-c", config, *arguments, env=env)

    def emulate(self, *arguments, pty=False):
        """Starts `meterd emulate` on a free port or a new pty, and waits until it serves. For a fleet whose
        file says where to serve, use start(). The CT ratio is 1 unless it is given."""
        if "--ct" not in arguments:
            arguments += ("--ct", "1")
        stem = self._stem("emulator")
        if pty:
            link = Path(f"{stem}.pty")
            emulator = Emulator([METERD, "emulate", *arguments, "--pty", link], stem, ready=link.exists)
            emulator.pty = str(link)
        else:
            port = free_port()
            emulator = Emulator([METERD, "emulate", *arguments, "--listen", f"{HOST}:{port}"], stem,
                                ready=lambda: is_listening(port))
            emulator.port, emulator.endpoint = port, f"{HOST}:{port}"
        return self._own(emulator).start()

    def literal_meter(self, registers, framing="tcp"):
        """Starts pymodbus with these registers alone, and returns its endpoint."""
        port = free_port()
        self.start(sys.executable, Path(__file__).with_name("literal_meter.py"), port, framing,
                   json.dumps(registers), ready=lambda: is_listening(port))
        return f"{HOST}:{port}"

    def broker(self, extra="", anonymous=True, start=True):
        broker = self._own(Broker(self._stem("mosquitto"), extra, anonymous))
        return broker.start() if start else broker

    def subscribe(self, broker, topic="#", **options):
        """`options`: username, password, and tls, which holds the arguments of paho's tls_set."""
        subscriber = Subscriber(broker.port, topic, **options)
        self.callback(subscriber.close)
        subscriber.wait_until_subscribed()
        return subscriber

    def _stem(self, name):
        self._started += 1
        return self.path / f"{name}-{self._started}"

    def _own(self, process):
        self.callback(self._end, process)
        return process

    @staticmethod
    def _end(process):
        try:
            if process.running:
                process.stop()
        except subprocess.TimeoutExpired:
            process.kill()
            raise
        finally:
            print(f"--- {' '.join(process.command)}\n{process.log[-8000:]}")
        _assert_no_sanitizer_report(process.log)
