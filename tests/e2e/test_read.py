"""meterd read and meterd check."""

import signal

import pytest

from harness import METERD, json_lines

# An APM5 behind a 100/5 CT, by its manual. Nothing else exists, so the rest is refused.
APM5 = {
    0x1010: "0000 03E8 01F4 01F4 0000 0000 03E8 0000 2710",  # 3p4w; 100 V, 5 A; 100 V, 100 A
    0x2000: "4366 199A 4365 0000 7FC0 0000",  # 230.1 V, 229 V, NaN
    0x201A: "C148 0000",  # -12.5 kW
    0xE200: "00BC 614E 0100 0001",  # 12345678 and 16777217 Wh, secondary
}


@pytest.mark.parametrize("framing, flags", [("tcp", []), ("rtu", ["--framing", "serial"])])
def test_reads_literal_registers_from_pymodbus(lab, framing, flags):
    live, energy = lab.run_json("read", "--model", "apm5", "--tcp", lab.literal_meter(APM5, framing), *flags,
                                "--address", 1, "--group", "live", "--group", "energy")
    assert live["values"] == {"voltage_l1": 230.1, "voltage_l2": 229, "active_power": -12500}
    assert live["invalid"] == {"voltage_l3": "not_a_number"}
    assert energy["values"] == {"active_energy": 246913.56, "active_energy_import": 335544.34}
    assert "seq" not in live and "stream" not in live


def test_a_configured_ratio_corrects_both_sides(lab):
    live, energy = lab.run_json("read", "--model", "apm5", "--tcp", lab.literal_meter(APM5), "--address", 1,
                                "--ct", "200/5", "--group", "live", "--group", "energy")
    assert live["values"]["active_power"] == -25000
    assert energy["values"]["active_energy"] == 493827.12


def test_prints_a_table_and_traces_frames(lab):
    meter = lab.emulate("--model", "aem72", pty=True)
    done = lab.run("read", "--model", "aem72", "--serial", meter.pty, "--address", 1, "--trace")
    assert next(line for line in done.stdout.splitlines() if line.startswith("voltage_l1 ")).endswith(" V")
    assert "active_energy" not in done.stdout
    assert "TX 01 03 00 04 00 02 85 CA" in done.stderr and "RX 01 03 04" in done.stderr


def test_silence_fails_and_says_what_to_try(lab):
    meter = lab.emulate("--model", "aem72", pty=True)
    done = lab.run("read", "--model", "aem72", "--serial", meter.pty, "--address", 7, "--timeout", "100ms",
                   status=1)
    assert done.stdout == ""
    assert all(hint in done.stderr for hint in ("address", "baud rate", "parity", "A and B"))


def test_a_missing_port_fails_and_a_bad_flag_is_bad_usage(lab):
    missing = lab.path / "no-such-port"
    assert "does not exist" in lab.run("read", "--model", "aem72", "--serial", missing, "--address", 1,
                                       status=1).stderr
    assert "aem72" in lab.run("read", "--model", "aem27", "--serial", missing, "--address", 1,
                              status=2).stderr


def test_watch_goes_on_until_it_is_interrupted(lab):
    meter = lab.emulate("--model", "kpm73")
    watch = lab.start(METERD, "read", "--model", "kpm73", "--tcp", meter.endpoint, "--address", 1, "--watch",
                      "--interval", "50ms", "--json")
    watch.wait_for(lambda: watch.output.count("\n") >= 3)
    watch.signal(signal.SIGINT)
    assert watch.wait() == 0
    assert {message["group"] for message in json_lines(watch.output)} == {"live"}


def test_check_predicts_the_load_and_says_what_would_fit(lab):
    meters = [{"name": f"m{n}", "model": "apm5", "address": n, "groups": ["live"]} for n in range(1, 9)]
    config = lab.config([{"name": "panel", "serial": str(lab.path / "absent"), "meters": meters}],
                        poll={"live": "1s", "energy": "1m"})
    done = lab.run("check", "-c", config, "--json")
    bus, *resolved = json_lines(done.stdout)
    assert bus["load"] == pytest.approx(8 * 212.5 * 10 / 9600, rel=0.01)
    assert [meter["meter"] for meter in resolved] == [meter["name"] for meter in meters]
    assert "overloaded" in done.stderr and "live: 2s" in done.stderr


def test_check_warns_of_an_assumed_ratio_until_one_is_given(lab):
    def warnings(**keys):
        meter = {"name": "m1", "model": "aem72", "protocol": "dlt645", "address": "000000000012", **keys}
        bus = {"name": "panel", "serial": str(lab.path / "absent"), "meters": [meter]}
        return lab.run("check", "-c", lab.config([bus], poll={"live": "10s", "energy": "1m"})).stderr

    assert "m1" in warnings() and "ct:" in warnings()
    assert warnings(ct="200/5") == ""
