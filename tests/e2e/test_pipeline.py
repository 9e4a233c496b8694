"""From the wire to the store and the broker: every model, over each kind of link."""

from pathlib import Path

import pytest

from harness import HOST, METERD, free_port, is_listening

MODELS = ["apm5", "kpm73", "dtsd342", "aem72", "ht100m"]
LINKS = ["pty", "tcp", "converter"]
GROUPS = ["live", "energy", "events"]
PHASES = ["l1", "l2", "l3"]
CT = 40


def site(lab):
    """A bus of each kind with a meter of each model. All measure the same load, which stands still."""
    ports = [free_port(), free_port()]
    links = [{"serial": str(lab.path / "pty")}, {"tcp": f"{HOST}:{ports[0]}"},
             {"tcp": f"{HOST}:{ports[1]}", "framing": "serial"}]

    def buses(**keys):
        return [{"name": name, **link, "meters": [
            {"name": f"{name}-{model}", "model": model, "address": address, **keys}
            for address, model in enumerate(MODELS, 1)]} for name, link in zip(LINKS, links)]

    fleet = lab.write("fleet.yaml", {"timezone": "UTC", "start": "2026-06-15T10:00:00Z", "speed": 0,
                                     "buses": buses(seed=7, ct=CT)})
    lab.start(METERD, "emulate", "-c", fleet,
              ready=lambda: Path(links[0]["serial"]).exists() and all(map(is_listening, ports)))
    return buses(groups=["live", "energy"])


def check_physics(values):
    for phase in PHASES:
        volts, amperes = values[f"voltage_{phase}"], values[f"current_{phase}"]
        active, reactive, apparent = (values[f"{kind}_power_{phase}"] for kind in ("active", "reactive", "apparent"))
        assert 210 < volts < 250
        assert 6 < amperes < 6 * CT, "not on the primary side"
        assert apparent == pytest.approx(volts * amperes, rel=0.02)
        assert apparent == pytest.approx(abs(complex(active, reactive)), rel=0.02)
        assert values[f"power_factor_{phase}"] == pytest.approx(active / apparent, abs=0.02)
    assert values["active_power"] == pytest.approx(sum(values[f"active_power_{p}"] for p in PHASES), rel=0.01)


def test_every_model_on_every_link_reaches_the_store_and_the_broker(lab, broker, subscriber):
    config = lab.config(site(lab), mqtt={"url": broker.url}, poll={"live": "1s", "energy": "1s"})
    daemon = lab.daemon(config)
    meters = [f"{link}-{model}" for link in LINKS for model in MODELS]
    values = {}
    for meter in meters:
        live, energy = (subscriber.wait(f"meterd/test/{meter}/{group}", 2)[0].json for group in GROUPS[:2])
        assert "invalid" not in live and "invalid" not in energy
        values[meter] = live["values"] | energy["values"]
        check_physics(values[meter])
        assert subscriber.wait(f"meterd/test/{meter}/status")[0].text == "online"
        meta = subscriber.wait(f"meterd/test/{meter}/meta", where=lambda m: "ct" in m.json)[-1].json
        assert meta["ct"] == CT and set(values[meter]) <= set(meta["points"])

    for model in MODELS:
        assert values[f"pty-{model}"] == values[f"tcp-{model}"] == values[f"converter-{model}"]
        for point in ("voltage_l1", "current_l2", "active_power", "frequency", "active_energy_import"):
            assert values[f"tcp-{model}"][point] == pytest.approx(values["tcp-apm5"][point], rel=0.005), model

    assert daemon.stop() == 0
    subscriber.wait("meterd/test/status", where=lambda message: message.text == "offline")
    for meter in meters:
        for group in GROUPS:
            published = subscriber.messages(f"meterd/test/{meter}/{group}")
            export = lab.run("export", "-c", config, "--meter", meter, "--group", group, "--format", "json")
            assert export.stdout.splitlines() == [message.text for message in published]
            assert [m.json["seq"] for m in published] == list(range(1, len(published) + 1))
            assert {message.qos for message in published} == {1}
