"""`meterd correct` as an energy manager uses it, with the daemon running and without."""

from decimal import Decimal

import pytest
from harness import one_meter

IMPORT = "active_energy_import"
ALWAYS = ["--from", "2020-01-01", "--to", "2099-01-01"]


def consumption(lab, config):
    rows = [row for row in lab.run_json("report", "-c", config, "--by", "month") if row["point"] == IMPORT]
    return sum(Decimal(str(row["consumption"] or 0)) for row in rows), rows[-1]["notes"]


@pytest.fixture
def buses(lab):
    return one_meter(lab.emulate("--model", "apm5").endpoint, "apm5", groups=["energy"], ct=40)


def test_a_past_ratio_changes_the_bill_and_no_reading_until_it_is_undone(lab, buses):
    config = lab.config(buses, poll={"energy": "1s"})
    daemon = lab.daemon(config)

    def counters():
        return [Decimal(str(message["values"][IMPORT]))
                for message in lab.stored(config, "m1", "energy", status=None)]
    daemon.wait_for(lambda: len(set(counters())) > 1, "the counter to rise")
    daemon.stop()
    readings = counters()
    rise = readings[-1] - readings[0]

    lab.run("correct", "-c", config, "--meter", "m1", "ratio", "--ct", "400/5", *ALWAYS,
            "--reason", "wrong CT")
    corrected, notes = consumption(lab, config)
    assert corrected == 2 * rise
    assert "wrong CT" in str(notes)
    assert counters() == readings
    listed, = lab.run_json("correct", "list", "-c", config)

    lab.run("correct", "undo", str(listed["id"]), "-c", config)
    assert consumption(lab, config)[0] == rise
    assert lab.run_json("correct", "list", "-c", config) == []

    exclude = ["correct", "-c", config, "--meter", "m1", "exclude", "--reason", "x"]
    assert "check the dates" in lab.run(*exclude, "--from", "2021-03", "--to", "2021-03").stderr
    assert "check the dates" not in lab.run(*exclude, *ALWAYS).stderr


def test_a_correction_finds_the_readings_of_a_previous_name(lab, buses):
    meters = buses[0]["meters"]
    meters.append({"name": "other", "model": "apm5", "address": 2, "groups": ["energy"]})

    def read_as(name, **keys):
        meters[0].update(name=name, **keys)
        config = lab.config(buses, poll={"energy": "1s"})
        daemon = lab.daemon(config)
        daemon.wait_for(lambda: len(lab.stored(config, name, "energy", status=None)) > 2, "readings")
        daemon.stop()
        return config, [message["time"] for message in lab.stored(config, name, "energy")]
    _, before = read_as("old")
    config, _ = read_as("new", previous_names=["old"])

    correct = ["correct", "-c", config, "--meter", "new", "--reason", "x"]
    typo = lab.run(*correct, "replaced", "--at", before[-1], "--closing", "999999999", status=2)
    assert "cannot have passed unread" in typo.stderr
    swap = [*correct, "swapped", "--with", "other"]
    assert "old was renamed to new" in lab.run(*swap, *ALWAYS, status=2).stderr
    lab.run(*swap, "--from", "2020-01-01", "--to", before[-1])
    assert [entry["meter"] for entry in lab.run_json("correct", "list", "-c", config)] == ["old"]


def test_a_running_daemon_stores_and_publishes_a_correction(lab, buses, broker, subscriber):
    config = lab.config(buses, poll={"energy": "1s"}, mqtt={"url": broker.url})
    lab.daemon(config)
    subscriber.wait("meterd/test/m1/energy", 1)
    reason = 'tenant said: "no"; 电表'
    lab.run("correct", "-c", config, "--meter", "m1", "exclude", *ALWAYS, "--reason", reason)
    event, = subscriber.wait("meterd/test/m1/events", 1, where=lambda sent: sent.json["type"] == "correction")
    assert (event.json["action"], event.json["reason"]) == ("exclude", reason)
    assert [entry["reason"] for entry in lab.run_json("correct", "list", "-c", config)] == [reason]
    assert "trusted from now on" in lab.run("correct", "clock", "-c", config).stdout

    for arguments, advice in ((["exclude", "--meter", "m1", *ALWAYS], "--reason"),
                              (["exclude", "--meter", "M1", *ALWAYS, "--reason", "x"], "did you mean 'm1'"),
                              (["ratio", "--meter", "m1", *ALWAYS, "--reason", "x"], "--ct"),
                              (["ratio", "--meter", "m1", *ALWAYS, "--reason", "x", "--ct", "1.000/5"],
                               "write 1000 or 1"),
                              (["ratio", "--meter", "m1", *ALWAYS, "--reason", "x", "--ct", "5/200"],
                               "primary side first"),
                              (["undo", "9"], "correct list")):
        assert advice in lab.run("correct", "-c", config, *arguments, status=2).stderr


def test_a_swap_and_its_undoing_are_told_of_both_meters(lab, buses):
    buses[0]["meters"].append({"name": "m2", "model": "apm5", "address": 2, "groups": ["energy"]})
    config = lab.config(buses)
    daemon = lab.daemon(config)
    daemon.wait_for(lambda: lab.stored(config, "m1", "energy", status=None), "a reading")
    lab.run("correct", "-c", config, "--meter", "m1", "swapped", "--with", "m2", *ALWAYS, "--reason", "wires")
    assert len(lab.run_json("correct", "list", "-c", config)) == 1
    daemon.stop()
    lab.run("correct", "undo", "1", "-c", config)
    for meter, other in (("m1", "m2"), ("m2", "m1")):
        events = [event for event in lab.stored(config, meter, "events") if event["type"] == "correction"]
        assert [(event["id"], event["action"], event["with"]) for event in events] == [
            (1, "swapped", other), (2, "undo", other)]
    assert lab.run_json("correct", "list", "-c", config) == []


def test_a_replacement_is_refused_if_its_readings_do_not_fit(lab, buses):
    config = lab.config(buses)
    daemon = lab.daemon(config)
    daemon.wait_for(lambda: len(lab.stored(config, "m1", "energy", status=None)) > 1, "two readings")
    daemon.stop()
    last = lab.stored(config, "m1", "energy")[-1]
    replaced = ["correct", "-c", config, "--meter", "m1", "replaced", "--at", last["time"], "--reason", "x"]
    for closing, advice in (("1e9", "cannot have passed"), ("0", "backwards"), ("1e30", "not a reading")):
        assert advice in lab.run(*replaced, "--closing", closing, "--force", status=2).stderr
    assert lab.run_json("correct", "list", "-c", config) == []
    lab.run(*replaced, "--closing", last["values"][IMPORT])
