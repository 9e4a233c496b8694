"""From the wire to the store and the broker: every model, over each kind of link."""

import pytest

from harness import HOST, METERD, MODELS, free_port, is_listening

LINKS = ["pty", "tcp", "converter"]
GROUPS = ["live", "energy"]
PHASES = ["l1", "l2", "l3"]
POWERS = ["active", "reactive", "apparent"]
CT = 40


def emulate_bus(lab, name, models):
    """Starts a bus and returns the daemon's configuration of it. The emulator takes a meter's load from its
    name, so the meters at one address measure the same on every bus, and its time stands still."""
    port, pty = free_port(), lab.path / name
    link = {"serial": str(pty)} if name == "pty" else {"tcp": f"{HOST}:{port}"}
    if name == "converter":
        link["framing"] = "serial"
    meters = [{"name": load, "model": model, "address": address}
              for address, (load, model) in enumerate(zip(MODELS, models), 1)]
    fleet = {"timezone": "UTC", "start": "2026-06-15T10:00:00Z", "speed": 0,
             "buses": [{**link, "meters": [{**meter, "ct": CT} for meter in meters]}]}
    lab.start(METERD, "emulate", "-c", lab.write(f"{name}.yaml", fleet),
              ready=lambda: pty.exists() or is_listening(port))
    return {"name": name, **link,
            "meters": [{**meter, "name": f"{name}-{meter['name']}", "groups": GROUPS}
                       for meter in meters]}


def check_physics(values):
    for phase in PHASES:
        volts, amperes = values[f"voltage_{phase}"], values[f"current_{phase}"]
        active, reactive, apparent = (values[f"{kind}_power_{phase}"] for kind in POWERS)
        assert 210 < volts < 250
        assert 6 < amperes < 6 * CT, "not on the primary side"
        assert apparent == pytest.approx(volts * amperes, rel=0.02)
        assert apparent == pytest.approx(abs(complex(active, reactive)), rel=0.02)
        assert values[f"power_factor_{phase}"] == pytest.approx(active / apparent, abs=0.02)
    assert values["active_power"] == pytest.approx(sum(values[f"active_power_{p}"] for p in PHASES), rel=0.01)


def test_every_model_on_every_link_reaches_the_store_and_the_broker(lab, broker, subscriber):
    buses = [emulate_bus(lab, link, MODELS) for link in LINKS] + [emulate_bus(lab, "reference", ["apm5"] * 5)]
    config = lab.config(buses, mqtt={"url": broker.url}, poll={"live": "1s", "energy": "1s"})
    daemon = lab.daemon(config)
    meters = [meter["name"] for bus in buses for meter in bus["meters"]]
    values = {}
    for meter in meters:
        live, energy = (subscriber.wait(f"meterd/test/{meter}/{group}", 2)[0].json for group in GROUPS)
        assert "invalid" not in live and "invalid" not in energy
        values[meter] = live["values"] | energy["values"]
        check_physics(values[meter])
        assert subscriber.wait(f"meterd/test/{meter}/status")[0].text == "online"
        meta = subscriber.wait(f"meterd/test/{meter}/meta", where=lambda m: "ct" in m.json)[-1].json
        assert meta["ct"] == CT and set(values[meter]) <= set(meta["points"])

    for model in MODELS:
        assert values[f"pty-{model}"] == values[f"tcp-{model}"] == values[f"converter-{model}"]
        for point in ("voltage_l1", "current_l2", "active_power", "frequency", "active_energy_import"):
            assert values[f"tcp-{model}"][point] == pytest.approx(values[f"reference-{model}"][point], 0.005)

    assert daemon.stop() == 0
    subscriber.wait("meterd/test/status", where=lambda message: message.text == "offline")
    for meter in meters:
        for group in GROUPS:
            published = subscriber.messages(f"meterd/test/{meter}/{group}")
            assert lab.exported(config, meter, group) == [message.text for message in published]
            assert [m.json["seq"] for m in published] == list(range(1, len(published) + 1))
            assert {message.qos for message in published} == {1}
