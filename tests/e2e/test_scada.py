"""The Modbus server, read by mbpoll."""

import contextlib
import re
import socket
import struct
import subprocess
from decimal import Decimal
from json import loads

import pytest

from harness import DEADLINE, HOST, MODELS, ROOT, free_port, is_listening, one_meter, wait_for

UNIT = 7


@pytest.fixture
def site(lab, broker, subscriber):
    """The emulator and the server's port. Its time stands still, and so do the values."""
    def start(model="apm5", rate="1h"):
        meter, port = lab.emulate("--model", model, "--speed", 0), free_port()
        lab.daemon(lab.config(one_meter(meter.endpoint, model, unit=UNIT, groups=["live", "energy"]),
                              poll={"live": rate, "energy": rate}, mqtt={"url": broker.url},
                              modbus_server={"listen": f"{HOST}:{port}"}))
        subscriber.wait("meterd/test/m1/live")
        subscriber.wait("meterd/test/m1/energy")
        wait_for(lambda: is_listening(port))
        return meter, port
    return start


def mbpoll(port, kind, address, count):
    done = subprocess.run(["mbpoll", "-1", "-0", "-B", "-o", "10", "-p", str(port), "-a", str(UNIT),
                           "-t", kind, "-r", str(address), "-c", str(count), HOST],
                          capture_output=True, text=True, check=True, timeout=DEADLINE)
    return re.findall(r"^\[\d+]:\s+(\S+)", done.stdout, re.MULTILINE)


def frame(pdu, unit=UNIT):
    return struct.pack(">HHHB", 1, 0, len(pdu) // 2 + 1, unit) + bytes.fromhex(pdu)


def ask(port, pdu, unit=UNIT):
    with socket.create_connection((HOST, port), timeout=30) as connection:
        connection.sendall(frame(pdu, unit))
        return connection.recv(300)[7:].hex()


def documented(first, last):
    """The addresses and points of the manual's map within a range."""
    pairs = re.findall(r"\| (\d+) \| `(\w+)` ", (ROOT / "docs" / "integrations.md").read_text())
    return {int(address): point for address, point in pairs if first <= int(address) <= last}


def published(subscriber, group):
    return loads(subscriber.messages(f"meterd/test/m1/{group}")[-1].payload, parse_float=Decimal)["values"]


@pytest.mark.parametrize("model", MODELS)
def test_mbpoll_reads_the_documented_map(site, subscriber, model):
    _, port = site(model)
    live, energy = published(subscriber, "live"), published(subscriber, "energy")

    points = documented(0, 199)
    assert len(points) == 30
    floats = mbpoll(port, "3:float", 0, len(points))
    for address, point in points.items():
        expected = pytest.approx(float(live.get(point, "nan")), rel=1e-5, nan_ok=True)
        assert float(floats[address // 2]) == expected, point

    words = mbpoll(port, "4:hex", 1000, 124) + mbpoll(port, "4:hex", 1124, 40)
    counters = struct.unpack(">41q", bytes.fromhex("".join(word[2:] for word in words)))
    assert "active_energy_import" in energy
    points = documented(1000, 1999)
    assert len(points) == len(counters)
    for address, point in points.items():
        expected = round(energy[point] * 10**6) if point in energy else -2**63
        assert counters[(address - 1000) // 4] == expected, point


def test_writes_unknown_units_and_holes_are_refused(site):
    _, port = site()
    assert ask(port, "0600000001") == "8601"
    assert ask(port, "1000000001020001") == "9001"
    assert ask(port, "0300000002", unit=8) == "830a"
    assert ask(port, "0300640002") == "8302"


def test_a_silent_meter_gives_exception_0b_until_it_returns(site):
    meter, port = site(rate="200ms")
    meter.stop()
    wait_for(lambda: ask(port, "0300000002") == "830b")
    meter.start()
    wait_for(lambda: ask(port, "0300000002").startswith("0304"))


def test_idle_slow_and_confused_clients_hold_up_nobody(lab, site):
    _, port = site()
    crowd = [lab.enter_context(socket.create_connection((HOST, port), timeout=30)) for _ in range(80)]
    crowd[-1].sendall(frame("0300000002")[:5])
    crowd[-2].sendall(b"GET / HTTP/1.1\r\n\r\n")
    with contextlib.suppress(ConnectionError):
        crowd[-3].sendall(frame("0303e8007c") * 2000)  # and reads none of it
    assert ask(port, "0300000002").startswith("0304")
    assert crowd[0].recv(1) == b""
