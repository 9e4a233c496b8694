"""The state topic, and discovery against the rules in Home Assistant's documentation."""

import re
import signal

import pytest

from harness import MODELS, one_meter

DISCOVERY = "homeassistant/device/+/config"
ODD_NAME = "=电表 \"1\" <b>'{{x}}"
UNITS = {"voltage": ["V"], "current": ["A", "mA"], "power": ["W"], "reactive_power": ["var"],
         "apparent_power": ["VA"], "power_factor": [None], "frequency": ["Hz"], "energy": ["kWh"],
         "reactive_energy": ["kvarh"], "temperature": ["°C"]}
ENTITY_KEYS = {"platform", "unique_id", "name", "value_template", "device_class", "unit_of_measurement",
               "state_class", "enabled_by_default", "payload_on", "payload_off"}


def configure(lab, broker, endpoint, model="apm5", **keys):
    return lab.config(one_meter(endpoint, model, **keys), mqtt={"url": broker.url, "home_assistant": True})


def source_of(entity):
    """The part of the state message and the point that the entity's template reads."""
    return re.fullmatch(r"{{ value_json\['(\w+)']\['(\w+)'] \| default\(None\) }}",
                        entity["value_template"]).groups()


def check_entity(entity):
    assert set(entity) <= ENTITY_KEYS
    assert entity["platform"] in ("sensor", "binary_sensor")
    if "device_class" in entity:
        assert entity.get("unit_of_measurement") in UNITS[entity["device_class"]]
        is_energy = entity["device_class"].endswith("energy")
        assert entity["state_class"] == ("total" if is_energy else "measurement")
        assert source_of(entity)[0] == ("totals" if is_energy else "values")


@pytest.mark.parametrize("model", MODELS)
def test_discovery_follows_the_rules_and_matches_the_state(lab, broker, subscriber, model):
    lab.daemon(configure(lab, broker, lab.emulate("--model", model).endpoint, model, name=ODD_NAME))
    state_topic = f"meterd/test/{ODD_NAME}/state"
    state = subscriber.wait(state_topic, where=lambda m: {"live", "energy"} <= set(m.json["times"]))[0].json

    latecomer = lab.subscribe(broker)
    message = latecomer.wait(DISCOVERY)[0]
    assert message.retained and latecomer.wait(state_topic)[0].retained
    assert re.fullmatch(r"homeassistant/device/[a-zA-Z0-9_-]+/config", message.topic)
    config = message.json
    assert config["device"]["name"] == ODD_NAME and config["device"]["identifiers"]
    assert config["origin"]["name"] == "meterd"
    assert config["state_topic"] == state_topic
    assert config["availability_mode"] == "all"
    assert [latecomer.wait(entry["topic"])[0].text for entry in config["availability"]] == ["online"] * 2

    entities = list(config["components"].values())
    assert len({entity["unique_id"] for entity in entities}) == len(entities)
    for entity in entities:
        check_entity(entity)
    enabled = [source_of(entity) for entity in entities if entity["enabled_by_default"]]
    assert {("totals", "active_energy_import"), ("values", "active_power")} <= set(enabled)
    assert len(enabled) <= 12
    assert all(point in state[part] for part, point in enabled)


def test_discovery_is_repeated_when_home_assistant_starts(lab, broker, subscriber):
    lab.daemon(configure(lab, broker, lab.emulate("--model", "apm5").endpoint, groups=["live"]))
    subscriber.wait("meterd/test/m1/live", 5)
    before = len(subscriber.wait(DISCOVERY))
    subscriber.publish("homeassistant/status", "online")
    assert subscriber.wait(DISCOVERY, before + 1)[-1].json["components"]


@pytest.mark.parametrize("while_stopped", [False, True])
def test_a_removed_meter_is_withdrawn(lab, broker, subscriber, while_stopped):
    endpoint = lab.emulate("--model", "apm5").endpoint
    daemon = lab.daemon(configure(lab, broker, endpoint))
    topics = [f"meterd/test/m1/{leaf}" for leaf in ("state", "status", "meta")]
    topics.append(subscriber.wait(DISCOVERY)[0].topic)
    subscriber.wait(topics[0])
    configure(lab, broker, endpoint, name="m2")
    if while_stopped:
        daemon.restart()
    else:
        daemon.signal(signal.SIGHUP)
    subscriber.wait("meterd/test/m2/state")
    for topic in topics:
        assert subscriber.wait(topic, where=lambda message: not message.payload)
        assert subscriber.messages(topic)[-1].payload == b""


def test_a_corrected_ratio_books_no_consumption(lab, broker, subscriber):
    endpoint = lab.emulate("--model", "aem72").endpoint
    states = []
    for ct in (10, 100):
        daemon = lab.daemon(configure(lab, broker, endpoint, "aem72", ct=ct, groups=["energy"]))
        seen = len(subscriber.messages("meterd/test/m1/state"))
        states.append(subscriber.wait("meterd/test/m1/state", seen + 2)[-1].json)
        daemon.stop()
        subscriber.wait("meterd/test/status", len(states), where=lambda message: message.text == "offline")
    before, after = ([state[part]["active_energy_import"] for part in ("values", "totals")]
                     for state in states)
    assert after[0] == pytest.approx(10 * before[0], rel=0.01)
    assert 0 <= after[1] - before[1] < 0.01 * before[0]
