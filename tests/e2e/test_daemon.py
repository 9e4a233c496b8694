"""meterd run as a process: buses of every kind, reloading, stopping, systemd and meterd status."""

import os
import signal
import socket
import stat

import pytest

from harness import DEADLINE, HOST, METERD, MODELS, free_port, is_listening, json_lines, one_meter, wait_for


def status_of(lab, config):
    """Empty while the daemon does not answer."""
    answers = json_lines(lab.run("status", "-c", config, "--json", status=None).stdout)
    return answers[0] if answers else {}


def wait_for_states(lab, config, **states):
    def reached():
        status = status_of(lab, config)
        return {meter["meter"]: meter["state"] for meter in status.get("meters", [])} == states and status
    return wait_for(reached, f"the states {states}")


def test_five_models_on_every_kind_of_bus_reach_the_broker_and_the_store(lab, broker, subscriber):
    ports = [free_port(), free_port()]
    places = {"wire": {"serial": str(lab.path / "wire.pty")}, "lan": {"tcp": f"{HOST}:{ports[0]}"},
              "converter": {"tcp": f"{HOST}:{ports[1]}", "framing": "serial"}}
    buses = [{"name": bus, **place,
              "meters": [{"name": f"{bus}-{model}", "model": model, "address": address, "ct": 20,
                          "groups": ["live", "energy"]} for address, model in enumerate(MODELS, 1)]}
             for bus, place in places.items()]
    config = lab.config(buses, mqtt={"url": broker.url}, poll={"live": "2s", "energy": "5s"})
    lab.start(METERD, "emulate", "-c", config, ready=lambda: all(map(is_listening, ports)))
    daemon = lab.daemon(config)

    names = [meter["name"] for bus in buses for meter in bus["meters"]]
    for name in names:
        values = subscriber.wait(f"meterd/test/{name}/live")[0].json["values"]
        assert values["voltage_l1"] == pytest.approx(230, rel=0.05)
        assert values["apparent_power_l1"] == pytest.approx(values["voltage_l1"] * values["current_l1"],
                                                            rel=0.02)
        assert subscriber.wait(f"meterd/test/{name}/energy")[0].json["values"]["active_energy_import"] > 0
    assert daemon.stop() == 0

    subscriber.wait("meterd/test/status", where=lambda message: message.text == "offline")
    for name in names:
        published = [message.text for message in subscriber.messages(f"meterd/test/{name}/live")]
        assert lab.exported(config, name, "live") == published


def test_one_wire_carries_modbus_and_both_editions_of_dlt645(lab, broker, subscriber):
    pty = lab.path / "wire.pty"
    meters = [{"name": "modbus", "model": "kpm73", "address": 1},
              {"name": "e2007", "model": "aem72", "protocol": "dlt645", "address": "000000000012", "ct": 1},
              {"name": "e1997", "model": "dtsd342", "protocol": "dlt645", "address": "000000000013", "ct": 1,
               "baud": 2400}]
    config = lab.config([{"name": "wire", "serial": str(pty), "meters": meters}], mqtt={"url": broker.url},
                        poll={"live": "2s", "energy": "5s"})
    lab.start(METERD, "emulate", "-c", config, ready=pty.exists)
    lab.daemon(config)
    for meter in meters:
        live = subscriber.wait(f"meterd/test/{meter['name']}/live")[0].json
        assert live["values"]["voltage_l1"] == pytest.approx(230, rel=0.05) and "invalid" not in live
        subscriber.wait(f"meterd/test/{meter['name']}/energy")


def test_an_adapter_may_be_missing_at_the_start_and_disappear_later(lab, broker, subscriber):
    adapter = lab.emulate("--model", "aem72", pty=True)
    adapter.stop()
    meter = {"name": "m1", "model": "aem72", "address": 1, "groups": ["live"]}
    lab.daemon(lab.config([{"name": "wire", "serial": adapter.pty, "meters": [meter]}],
                          mqtt={"url": broker.url}))
    for count, change in enumerate([adapter.start, adapter.stop, adapter.start], 1):
        subscriber.wait("meterd/test/m1/events", count)
        change()
    events = subscriber.wait("meterd/test/m1/events", 4)
    assert [event.json["type"] for event in events] == ["offline", "online", "offline", "online"]
    subscriber.wait("meterd/test/m1/live", where=lambda live: live.json["time"] > events[-1].json["time"])


def test_a_reload_leaves_unchanged_buses_alone_and_survives_a_bad_file(lab, broker, subscriber):
    first, second = lab.emulate("--model", "aem72"), lab.emulate("--model", "kpm73")
    kept = one_meter(first.endpoint, "aem72", groups=["live"])
    added = [{"name": "new", "tcp": second.endpoint,
              "meters": [{"name": "m2", "model": "kpm73", "address": 1}]}]
    config = lab.config(kept)
    daemon = lab.daemon(config)
    wait_for_states(lab, config, m1="online")

    config.write_text("buses: [")
    daemon.signal(signal.SIGHUP)
    daemon.wait_for_log("the old one stays")

    lab.config(kept + added, mqtt={"url": broker.url})
    daemon.signal(signal.SIGHUP)
    daemon.wait_for_log("1 bus(es) unchanged, 0 stopped, 1 started")
    subscriber.wait("meterd/test/m2/live")

    lab.config(kept, mqtt={"url": broker.url})
    daemon.signal(signal.SIGHUP)
    status = wait_for_states(lab, config, m1="online")
    assert status["buses"][0]["reconnects"] == 0
    assert status["buses"][0]["requests"] >= status["meters"][0]["requests"]
    numbers = [message.json["seq"] for message in subscriber.wait("meterd/test/m1/live", 3)]
    assert numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def test_a_reload_whose_secret_is_missing_changes_nothing(lab):
    meter = lab.emulate("--model", "aem72")
    config = lab.config(one_meter(meter.endpoint, "aem72", groups=["live"]))
    daemon = lab.daemon(config)
    wait_for_states(lab, config, m1="online")

    lab.config(one_meter(meter.endpoint, "aem72", groups=["live"], name="renamed"),
               http={"listen": f"{HOST}:0", "token_file": "absent"})
    daemon.signal(signal.SIGHUP)
    daemon.wait_for_log("absent")
    assert "the old one stays" in daemon.log
    wait_for_states(lab, config, m1="online")

    config.write_text("buses: [")
    assert "--socket" in lab.run("status", "-c", config, status=2).stderr
    assert "m1" in lab.run("status", "--socket", f"{lab.database}.sock").stdout


def test_a_device_that_takes_one_connection_is_shared_through_a_reload(lab):
    port = free_port()
    device = {"listen": port, "one_connection": True, "meters": [{"model": "aem72", "count": 3}]}
    lab.start(METERD, "emulate", "-c", lab.write("device.yaml", {"buses": [device]}),
              ready=lambda: is_listening(port))
    buses = [{"name": f"bus{unit}", "tcp": f"{HOST}:{port}",
              "meters": [{"name": f"m{unit}", "model": "aem72", "address": unit, "groups": ["live"]}]}
             for unit in (1, 2, 3)]
    config = lab.config(buses[:2])
    daemon = lab.daemon(config)
    wait_for_states(lab, config, m1="online", m2="online")

    lab.config(buses)
    daemon.signal(signal.SIGHUP)
    status = wait_for_states(lab, config, m1="online", m2="online", m3="online")
    assert len(status["buses"]) == 1
    assert "offline" not in daemon.log


def test_a_reload_takes_up_a_changed_driver(lab, broker, subscriber):
    def driver(scale):
        entry = {"at": 0x50, "scale": scale, "points": "voltage_l1"}
        lab.write("drivers/own.yaml", {"format": 1, "model": "own", "max_power": "15kW",
                                       "modbus": {"groups": {"live": [entry]}}})

    driver(0.1)
    meter = lab.emulate("--model", "aem72")
    daemon = lab.daemon(lab.config(one_meter(meter.endpoint, "own", ct=1), mqtt={"url": broker.url},
                                   drivers=[str(lab.path / "drivers")]))
    assert subscriber.wait("meterd/test/m1/live")[0].json["values"]["voltage_l1"] < 300
    driver(1)
    daemon.signal(signal.SIGHUP)
    subscriber.wait("meterd/test/m1/live", where=lambda live: live.json["values"]["voltage_l1"] > 2000)


def test_status_shows_health_and_suits_a_health_check(lab):
    meter = lab.emulate("--model", "aem72")
    config = lab.config(one_meter(meter.endpoint, "aem72"))
    assert "is the daemon running" in lab.run("status", "-c", config, status=1).stderr

    lab.daemon(config)
    status = wait_for_states(lab, config, m1="online")
    assert status["healthy"] and status["store"]["storing"] and status["meters"][0]["last_reading"]
    assert "online" in lab.run("status", "-c", config).stdout
    assert stat.S_IMODE(os.stat(f"{lab.database}.sock").st_mode) == 0o660

    meter.stop()
    assert wait_for_states(lab, config, m1="offline")["meters"][0]["errors"]["link_errors"] >= 3
    assert meter.endpoint in lab.run("status", "-c", config, status=1).stdout
    lab.run("status", "-c", config, "--daemon-only")


def test_status_says_that_a_meter_has_not_answered_yet(lab):
    meter = lab.emulate("--model", "aem72", "--fault", "silence=1")
    config = lab.config([{**one_meter(meter.endpoint, "aem72")[0], "timeout": "20s"}])
    lab.daemon(config)
    wait_for_states(lab, config, m1="unknown")
    assert "not every meter has answered yet" in lab.run("status", "-c", config).stdout.splitlines()[0]


def test_status_fails_for_a_meter_that_answers_only_with_exceptions(lab):
    meter = lab.emulate("--model", "aem72", "--fault", "exception=1")
    config = lab.config(one_meter(meter.endpoint, "aem72"))
    lab.daemon(config)
    wait_for(lambda: status_of(lab, config).get("healthy") is False, "bad health")
    assert "busy" in lab.run("status", "-c", config, status=1).stdout


def test_a_second_daemon_is_refused_and_leaves_the_first_alone(lab):
    config = lab.config(one_meter(lab.emulate("--model", "aem72").endpoint, "aem72"))
    lab.daemon(config)
    wait_for_states(lab, config, m1="online")
    assert str(lab.database) in lab.run("run", "-c", config, status=1).stderr
    lab.run("status", "-c", config)


def test_systemd_is_told_of_each_stage(lab):
    address = f"meterd-test-notify-{os.urandom(6).hex()}"
    systemd = lab.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    systemd.bind(f"\0{address}")
    systemd.settimeout(DEADLINE)

    def expect(text):
        wait_for(lambda: text in systemd.recv(4096).decode(), text)

    config = lab.config(one_meter(lab.emulate("--model", "aem72").endpoint, "aem72"))
    daemon = lab.daemon(config, env={"NOTIFY_SOCKET": f"@{address}", "WATCHDOG_USEC": "3000000"})
    for text in ("READY=1", "STATUS=1 of 1 meters online", "WATCHDOG=1"):
        expect(text)
    daemon.signal(signal.SIGHUP)
    expect("RELOADING=1")
    expect("READY=1")
    daemon.signal(signal.SIGTERM)
    expect("STOPPING=1")
    assert daemon.wait() == 0


def test_refused_connections_leak_no_descriptors_and_flood_no_log(lab):
    buses = [{"name": f"b{n}", "tcp": f"{HOST}:{free_port()}",
              "meters": [{"name": f"m{n}", "model": "aem72", "address": 1}]} for n in range(20)]
    config = lab.config(buses)
    daemon = lab.daemon(config)

    def failures():
        return sum(meter["errors"]["link_errors"] for meter in status_of(lab, config).get("meters", []))

    wait_for(lambda: failures() >= 160, "eight failures of each bus")
    assert len(os.listdir(f"/proc/{daemon.pid}/fd")) < 40
    assert len(daemon.log.splitlines()) <= 2 * len(buses) + 3
