"""Events, history and waveforms through the built program and its store."""

import pytest

from harness import json_lines, one_meter

STILL = ("--speed", "0", "--timezone", "UTC")
QUICK = {"events": "200ms", "history": "200ms", "waveforms": "200ms"}


def export(lab, config, group):
    return lab.stored(config, "m1", group, status=None)


def contents(records):
    """What does not depend on who read them, and when."""
    varying = ("meter", "stream", "seq", "read_time")
    return [{key: value for key, value in record.items() if key not in varying}
            for record in records if "meter_time" in record]


@pytest.mark.parametrize("model, groups", [("kpm73", ["events", "history", "waveforms"]),
                                           ("apm5", ["events", "history"])])
def test_kills_neither_repeat_nor_lose_a_record(lab, model, groups):
    meter = lab.emulate("--model", model, "--reply_delay", "10ms", *STILL)
    held = {group: contents(lab.run_json("read", "--model", model, "--tcp", meter.endpoint, "--address", 1,
                                         "--timezone", "UTC", "--group", group)) for group in groups}
    config = lab.config(one_meter(meter.endpoint, model, groups=["live", *groups]), poll=QUICK)
    daemon = lab.daemon(config)
    for group in groups:
        assert held[group]
        daemon.wait_for(lambda: contents(export(lab, config, group)), f"the first of {group}")
        daemon.kill()
        daemon.start()
    readings = len(export(lab, config, "live"))
    daemon.wait_for(lambda: len(export(lab, config, "live")) > readings + 10, "more polls")
    for group in groups:
        daemon.wait_for(lambda: len(contents(export(lab, config, group))) >= len(held[group]), "the rest")
    daemon.stop()
    assert {group: contents(export(lab, config, group)) for group in groups} == held


@pytest.mark.slow
def test_a_waveform_at_9600_baud_shows_progress_and_exports_the_same_samples(lab):
    meter = lab.emulate("--model", "kpm73", "--pace", "--baud", 9600, "--ct", "200/5", "--incidents", "false",
                        "--story", "overload=-1m", "--timezone", "UTC", pty=True)
    read = lab.run("read", "--model", "kpm73", "--serial", meter.pty, "--address", 1, "--group", "waveforms",
                   "--json")
    assert "reading waveform 1" in read.stderr
    [recording] = json_lines(read.stdout)

    meters = [{"name": "m1", "model": "kpm73", "address": 1, "groups": ["live", "waveforms"]}]
    config = lab.config([{"name": "bus", "serial": meter.pty, "meters": meters}], poll={"live": "1s"})
    daemon = lab.daemon(config)
    daemon.wait_for(lambda: export(lab, config, "waveforms"), "the recording")
    daemon.stop()
    assert export(lab, config, "live")

    lab.run("export", "-c", config, "--meter", "m1", "--group", "waveforms", "--format", "comtrade",
            "--output", "faults")
    [cfg] = (lab.path / "faults").glob("*.cfg")
    rows = [line.split(",") for line in cfg.with_suffix(".dat").read_text().splitlines()]
    assert recording["channels"] and rows
    for index, samples in enumerate(recording["channels"].values()):
        scale, offset = map(float, cfg.read_text().splitlines()[2 + index].split(",")[5:7])
        assert [int(row[2 + index]) * scale + offset for row in rows] == pytest.approx(samples, abs=1e-6)
