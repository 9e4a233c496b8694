"""scan, doctor and run, as an installer uses them."""

import json
import re
import signal
import socket

import pytest
import yaml

from harness import DEADLINE, METERD, MODELS, json_lines, one_meter

QUICK = ["--baud", "9600", "--parity", "none", "--timeout", "300ms"]
STRANGER = """
format: 1
model: thermometer
vendor: Acme
product: Thermometer
max_power: 1kW
modbus:
  unlisted: zero
  groups:
    live: [{at: 0, scale: 0.1, points: temperature}]
"""


def panel(lab, meters, **keys):
    """Emulates meters on one pty, and returns its path."""
    link = lab.path / "panel.pty"
    fleet = lab.write("fleet.yaml", {**keys, "buses": [{"pty": str(link), "meters": meters}]})
    lab.start(METERD, "emulate", "-c", fleet, ready=link.exists)
    return link


def wait_until_online(lab, daemon, config, count):
    def online():
        return lab.run("status", "-c", config, status=None).stdout.count(" online ") >= count
    daemon.wait_for(online, "every meter to be online")


def findings(done):
    return {(found["meter"], found["finding"], found["phase"]) for found in json_lines(done.stdout)}


def test_a_mixed_bus_goes_from_scan_through_doctor_to_run_unedited(lab):
    lab.write("strangers/thermometer.yaml", STRANGER)
    meters = [{"model": model, "address": at, "ct": 40} for at, model in enumerate(MODELS, 1)]
    meters += [{"model": "thermometer", "address": 7},
               {"model": "dlt645-2007", "address": "202401150037"},
               {"model": "dlt645-1997", "address": "000000000012"}]
    link = panel(lab, meters, drivers=["strangers"])

    done = lab.run("scan", "--serial", link.name, "--addresses", "1-8", *QUICK, "--output", "site.yaml",
                   "--json")
    assert [(found["address"], found["protocol"], found["model"]) for found in json_lines(done.stdout)] == [
        *((at, "modbus", model) for at, model in enumerate(MODELS, 1)), (7, "modbus", None),
        ("000000000012", "dlt645", "dlt645-1997"), ("202401150037", "dlt645", "dlt645-2007")]
    assert "100%" in done.stderr and " left" in done.stderr
    config = lab.path / "site.yaml"
    assert "# - {name: unknown-7" in config.read_text()
    lab.run("check", "-c", config)
    assert lab.run_json("doctor", "-c", config, "--observe", "1s") == []

    wait_until_online(lab, lab.daemon(config), config, 7)
    assert "in use by another program" in lab.run("scan", "--serial", link, status=1).stderr
    done = lab.run("doctor", "-c", config, "--observe", "1s")
    assert "through the running daemon" in done.stderr
    assert done.stdout.count("nothing wrong found") == 7


@pytest.mark.parametrize("framing", ["tcp", "serial"])
def test_the_framing_is_found_out_and_written(lab, framing):
    meter = lab.emulate("--model", "kpm73", "--count", "2", "--framing", framing)
    found = lab.run_json("scan", "--tcp", meter.endpoint, "--addresses", "1-3", "-o", "site.yaml")
    assert [(one["address"], one["model"], one["framing"]) for one in found] == [
        (1, "kpm73", framing), (2, "kpm73", framing)]
    assert yaml.safe_load((lab.path / "site.yaml").read_text())["buses"][0].get("framing", "tcp") == framing


def test_a_device_that_we_did_not_write_is_unknown_and_gives_no_configuration(lab):
    endpoint = lab.literal_meter({0: "08FD 0001 1388 0000"})
    done = lab.run("scan", "--tcp", endpoint, "--addresses", "1", "--json", "-o", "site.yaml", status=1)
    assert [(one["address"], one["model"]) for one in json_lines(done.stdout)] == [(1, None)]
    assert "no known model" in done.stderr and not (lab.path / "site.yaml").exists()


def test_an_interrupted_sweep_keeps_what_it_found_at_any_speed(lab):
    link = panel(lab, [{"model": "ht100m", "address": 1, "baud": 2400}])
    scan = lab.start(METERD, "scan", "--serial", link, "--addresses", "1-2", "--protocol", "modbus",
                     "--output", "site.yaml")
    scan.wait_for_log("found ht100m")
    scan.signal(signal.SIGINT)
    assert scan.wait() == 0
    assert yaml.safe_load((lab.path / "site.yaml").read_text())["buses"][0]["baud"] == 2400


def test_scan_says_what_to_try_and_overwrites_nothing(lab):
    meter = lab.emulate("--model", "apm5", pty=True)
    scan = ["scan", "--serial", meter.pty, *QUICK]
    assert "A and B wires" in lab.run(*scan, "--addresses", "9", status=1).stderr
    assert "--addresses" in lab.run(*scan, "--addresses", "0-300", status=2).stderr
    assert "cannot be written" in lab.run(*scan, "--output", "no/such.yaml", status=2).stderr
    assert "does not exist" in lab.run("scan", "--serial", lab.path / "absent", status=1).stderr
    precious = lab.write("site.yaml", "mine")
    assert "--force" in lab.run(*scan, "--output", precious, status=2).stderr
    assert precious.read_text() == "mine"
    lab.run(*scan, "--addresses", "1", "--output", precious, "--force")
    assert "apm5" in precious.read_text()


def test_doctor_names_the_meter_the_fault_and_the_phase_and_goes_on_past_a_dead_one(lab):
    meters = [{"name": "sound", "model": "apm5", "address": 1},
              {"name": "冷却塔", "model": "aem72", "address": 2, "miswiring": {"ct_reversed": ["l2"]}},
              {"name": "late", "model": "kpm73", "address": 3, "clock_offset": "-1h"}]
    link = panel(lab, [{**meter, "ct": 40} for meter in meters], timezone="UTC")
    known = [{key: meter[key] for key in ("name", "model", "address")} for meter in meters]
    dead = {"name": "dead", "model": "ht100m", "address": 9, "timeout": "100ms"}
    config = lab.config([{"name": "panel", "serial": str(link), "meters": [dead, *known]}])

    done = lab.run("doctor", "-c", config, "--json", "--observe", "1s", status=1)
    assert findings(done) == {("冷却塔", "ct_reversed", "l2"), ("late", "clock_off", None)}
    assert all(found["evidence"] and found["cure"] for found in json_lines(done.stdout))
    assert "dead was not examined: no reply" in done.stderr
    assert lab.run_json("doctor", "-c", config, "--meter", "sound", "--observe", "0s") == []
    assert "did you mean 'sound'" in lab.run("doctor", "-c", config, "--meter", "sond", status=2).stderr


def test_doctor_suspects_a_wrong_model(lab):
    meter = lab.emulate("--model", "kpm73", "--ct", "40")
    for model in ("dtsd342", "ht100m"):
        done = lab.run("doctor", "--model", model, "--tcp", meter.endpoint, "--address", "1",
                       "--observe", "0s", status=1)
        assert "meterd scan" in done.stdout


@pytest.mark.parametrize("model,protocol", [*((model, "modbus") for model in MODELS), ("apm5", "dlt645"),
                                            ("dtsd342", "dlt645"), ("dlt645-2007", "dlt645")])
def test_a_capture_runs_as_examples(lab, model, protocol):
    meter = lab.emulate("--model", model, "--protocol", protocol, "--ct", "40", pty=True)
    lab.run("doctor", "--model", model, "--protocol", protocol, "--serial", meter.pty, "--address", "1",
            "--ct", "40", "--password", "314159", "--observe", "0s", "--capture", "proof.yaml")
    text = (lab.path / "proof.yaml").read_text()
    assert "password" not in text and not re.search(r"(?<![\d.])314159(?!\d)", text)
    examples = yaml.safe_load(text)[protocol]["examples"]
    assert {"live", "energy", "info"} <= {example["group"] for example in examples}
    run_examples = ["models", "--test", "--examples", "proof.yaml"]
    assert f"{len(examples)} examples passed" in lab.run(*run_examples).stdout

    lab.write("proof.yaml", text.replace("voltage_l1: ", "voltage_l1: 9"))
    assert "voltage_l1" in lab.run(*run_examples, status=1).stdout


def test_the_daemon_passes_on_only_harmless_reads(lab):
    meter = lab.emulate("--model", "kpm73", "--ct", "40")
    config = lab.config(one_meter(meter.endpoint, "kpm73"))
    wait_until_online(lab, lab.daemon(config), config, 1)
    with socket.socket(socket.AF_UNIX) as control:
        control.settimeout(DEADLINE)
        control.connect(f"{lab.database}.sock")
        answers = control.makefile()

        def ask(**keys):
            read = {"request": "read", "meter": "m1", "identity": "kpm73 at modbus address 1", "function": 3,
                    "at": 5, "count": 1}
            control.sendall(json.dumps({**read, **keys}).encode() + b"\n")
            return json.loads(answers.readline())

        assert ask()["data"] == "00 28"
        assert "only reads" in ask(function=6)["error"]
        assert "password" in ask(at=0)["error"]

    lab.config(one_meter(meter.endpoint, "kpm73", address=2))
    assert "reload it" in lab.run("doctor", "-c", config, status=1).stderr
