"""The emulator as users start it, read by programs that we did not write and by meterd itself."""

import json
import math
import re
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest

from harness import HOST, METERD, ROOT, free_port, is_listening, json_lines

# Its values hold still, so that several reads can be compared.
STILL = ["--start", "2026-06-17T10:20:00Z", "--speed", "0", "--timezone", "UTC"]
READ_ADDRESS = bytes.fromhex("0001 0000 0006 01 03 0000 0001")


def mbpoll(emulator, address, count, kind="4", unit=1, baud=9600, check=True):
    place = (["-m", "rtu", "-b", baud, "-P", "none", emulator.pty] if emulator.pty
             else ["-m", "tcp", "-p", emulator.port, HOST])
    command = ["mbpoll", "-1", "-0", "-B", "-o", 10 if check else 1, "-a", unit, "-r", address, "-c", count,
               "-t", kind, *place]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=60)
    if not check:
        return done
    assert done.returncode == 0, done.stdout + done.stderr
    return [float(value) for value in re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)]


def read(lab, emulator, model, *arguments):
    place = ["--serial", emulator.pty] if emulator.pty else ["--tcp", emulator.endpoint]
    return lab.run_json("read", "--model", model, *place, "--address", 1, "--timezone", "UTC", "--timeout",
                        "10s", *arguments)


def values_of(messages):
    return {name: value for message in messages for name, value in message["values"].items()}


@pytest.fixture(params=["tcp", "pty"])
def emulate(lab, request):
    return lambda model, *more: lab.emulate("--model", model, *STILL, *more, pty=request.param == "pty")


def test_mbpoll_reads_primary_floats_in_kilowatts(emulate):
    meter = emulate("apm5", "--ct", "100/5", "--count", 2)
    live = mbpoll(meter, 0x2000, 49, "4:float", unit=2)
    voltage, current, active, reactive, apparent = live[0], live[6], live[10:14], live[14], live[18]
    assert voltage == pytest.approx(230, abs=7) and 20 < current < 100
    assert apparent == pytest.approx(voltage * current / 1000, rel=1e-4)
    assert apparent == pytest.approx(math.hypot(active[0], reactive), rel=1e-4)
    assert active[3] == pytest.approx(sum(active[:3]), rel=1e-4)
    assert mbpoll(meter, 0x2034, 1, "4:float")[0] == pytest.approx(50, abs=0.1)
    assert mbpoll(meter, 0x1017, 1, "4:int") == [10000]  # the primary rating, in 0.01 A


def test_mbpoll_reads_floats_inputs_and_the_clock_and_is_refused_at_a_hole(emulate):
    meter = emulate("kpm73", "--story", "{type: input, channel: 3}")
    assert mbpoll(meter, 0x0030, 3, "4:float") == pytest.approx([230] * 3, abs=7)
    assert mbpoll(meter, 0x0062, 1, "4:float")[0] == pytest.approx(50, abs=0.1)
    assert mbpoll(meter, 0x0020, 5) == [2026, 6, 17, 10, 20]
    assert mbpoll(meter, 0, 4, "1") == [0, 0, 1, 0]
    assert "Illegal data address" in mbpoll(meter, 0x007A, 4, check=False).stderr


def test_mbpoll_reads_secondary_integers_up_to_the_models_limit(emulate):
    meter = emulate("dtsd342", "--ct", 40)
    assert mbpoll(meter, 0x1000, 3) == pytest.approx([23000] * 3, abs=700)
    assert mbpoll(meter, 0x0004, 1, "4:int") == [400000]
    assert mbpoll(meter, 0x7000, 2) == [0, 0]
    assert len(mbpoll(meter, 0x1000, 50)) == 50
    assert mbpoll(meter, 0x1000, 51, check=False).returncode != 0


def test_mbpoll_finds_export_in_the_sign_word(emulate):
    importing, exporting = emulate("aem72"), emulate("aem72", "--export")
    assert mbpoll(importing, 0x0050, 3) == pytest.approx([2300] * 3, abs=70)
    assert mbpoll(importing, 0x006A, 1) == [0]
    assert bin(int(mbpoll(exporting, 0x006A, 1)[0])).count("1") == 4  # three phases and the total


def test_mbpoll_reads_values_with_their_exponents(emulate):
    exponents, _, *values = mbpoll(emulate("ht100m", "--pt", "10000/100"), 0x0063, 8)
    assert values[3] * 10 ** (int(exponents) // 256 - 4) == pytest.approx(10000, abs=300)


def test_a_model_outside_the_build_is_emulated_and_read(lab):
    manual = (ROOT / "docs" / "writing-a-driver.md").read_text()
    drivers = lab.write("my-drivers/acme3.yaml", re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1]).parent
    meter = lab.emulate("--drivers", "my-drivers", "--model", "acme3", "--ct", 20, "--export", *STILL)
    values = values_of(read(lab, meter, "acme3", "--drivers", drivers))
    assert values["voltage_l1"] == mbpoll(meter, 0x0000, 1)[0] / 10 == pytest.approx(230, abs=7)
    assert values["active_power"] == mbpoll(meter, 0x0006, 1, "4:int")[0] * 20 < 0


@pytest.mark.parametrize("model, steps", [
    ("apm5", {"voltage": 0.1, "current": 0.001, "power_factor": 0.001, "power": 0.1, "energy": 0.01}),
    ("aem72", {"voltage": 0.1, "current": 0.001, "power_factor": 0.001, "power": 0.1, "energy": 0.01}),
    ("dtsd342", {"voltage": 1, "current": 0.01, "power_factor": 0.001, "reactive_power": 10, "power": 1,
                 "energy": 0.01}),
])
def test_one_meter_agrees_over_both_protocols(lab, model, steps):
    meter = lab.emulate("--model", model, "--protocol", "both", "--load", "solar", *STILL, pty=True)
    modbus, dlt645 = (values_of(read(lab, meter, model, "--protocol", protocol, "--group", "live", "--group",
                                     "energy")) for protocol in ("modbus", "dlt645"))
    shared = modbus.keys() & dlt645.keys()
    assert len(shared) > 25 and modbus["active_power"] < 0
    for name in shared:
        step = next((step for word, step in steps.items() if word in name), 0.01)
        assert modbus[name] == pytest.approx(dlt645[name], abs=step * 1.001), name


def test_a_restart_does_not_turn_the_counters_back(lab):
    meter = lab.emulate("--model", "dtsd342")
    before = values_of(read(lab, meter, "dtsd342", "--group", "energy"))
    meter.restart()
    after = values_of(read(lab, meter, "dtsd342", "--group", "energy"))
    assert 0 <= after["active_energy_import"] - before["active_energy_import"] < 1


def test_a_meter_with_a_baud_rate_hears_no_other(lab):
    meter = lab.emulate("--model", "aem72", "--baud", 2400, "--pace", pty=True)
    assert mbpoll(meter, 0, 1, baud=9600, check=False).returncode != 0
    began = time.monotonic()
    assert len(mbpoll(meter, 0x0053, 24, baud=2400)) == 24
    assert time.monotonic() - began > (8 + 53) * 10 / 2400


def test_a_fleet_says_where_it_serves_and_cleans_up(lab):
    fleet = lab.write("fleet.yaml", {"buses": [
        {"name": "net", "listen": f"{HOST}:0", "meters": [{"name": "主表", "model": "apm5"}]},
        {"name": "wire", "pty": "link", "meters": [{"same_as": "主表", "protocol": "dlt645", "address": 12}]}]})
    emulator = lab.start(METERD, "emulate", "-c", fleet, "--json", *STILL)
    emulator.wait_for(lambda: emulator.output.count("\n") == 2, "its places")
    net, wire = json_lines(emulator.output)
    assert wire["meters"] == [
        {"meter": "主表", "model": "apm5", "protocol": "dlt645", "address": "000000000012"}]
    assert net["meters"][0]["address"] == 1
    over_tcp = lab.run_json("read", "--model", "apm5", "--tcp", net["listen"], "--address", 1)
    over_pty = lab.run_json("read", "--model", "apm5", "--protocol", "dlt645", "--serial", wire["pty"],
                            "--address", 12)
    assert values_of(over_tcp)["current_l1"] == pytest.approx(values_of(over_pty)["current_l1"], abs=0.001)
    emulator.signal(signal.SIGTERM)
    assert emulator.wait() == 0 and not Path(wire["pty"]).is_symlink()


def test_one_connection_and_an_outage(lab):
    port = free_port()
    fleet = lab.write("fleet.yaml", {"buses": [
        {"listen": port, "one_connection": True, "meters": [{"model": "aem72"}]},
        {"listen": free_port(), "outages": [{"after": "100ms", "for": "2s"}],
         "meters": [{"model": "aem72"}]},
    ]})
    emulator = lab.start(METERD, "emulate", "-c", fleet, "--json")
    emulator.wait_for_log("bus-2: back")
    assert is_listening(int(json.loads(emulator.output.splitlines()[1])["listen"].split(":")[1]))
    place = (HOST, port)
    with socket.create_connection(place, 60) as first, socket.create_connection(place, 60) as second:
        assert second.recv(100) == b""
        first.sendall(READ_ADDRESS)
        assert first.recv(100) == bytes.fromhex("0001 0000 0005 01 03 02 0001")


def test_it_stops_after_its_duration(lab):
    done = lab.run("emulate", "--model", "kpm73", "--listen", f"{HOST}:0", "--duration", "100ms")
    assert re.search(r"listening on 127.0.0.1:[1-9]", done.stdout) and "writes 0" in done.stderr


@pytest.mark.parametrize("arguments, cure", [
    ("--listen 0", "--model MODEL or -c FILE"),
    ("--model apm5", "--listen HOST:PORT or --pty LINK"),
    ("--model amp5 --listen 0", "did you mean 'apm5'?"),
    ("--model apm5 --listen 0 --count 248", "247"),
    ("--model apm5 --listen 0 --protocol dlt645", "framing to serial"),
    ("--model apm5 --listen 0 --fault noize=0.1", "did you mean 'noise'?"),
    ("--model apm5 --listen 0 --miswiring ct_reversed=l4", "l1"),
    ("-c fleet.yaml --ct 20", "put it in fleet.yaml"),
])
def test_bad_usage_says_what_to_do(lab, arguments, cure):
    assert cure in lab.run("emulate", *arguments.split(), status=2).stderr


def test_a_file_in_the_way_of_the_pty_is_left_alone(lab):
    file = lab.write("precious", "keep me")
    lab.run("emulate", "--model", "apm5", "--pty", file, status=1)
    assert file.read_text() == "keep me"
