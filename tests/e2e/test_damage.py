"""A store that is damaged, set back, backed up, or told to forget too much."""

import contextlib
import shutil
import sqlite3
import time
import urllib.request

import pytest
from harness import HOST, ROOT, free_port, one_meter, wait_for

LIVE = "meterd/test/m1/live"
EVENTS = "meterd/test/m1/events"


@pytest.fixture
def buses(lab):
    return one_meter(lab.emulate("--model", "apm5").endpoint, "apm5", groups=["live", "energy"])


def status_of(lab, config):
    return wait_for(lambda: lab.run_json("status", "-c", config, status=None), "the daemon to answer")[0]


def wait_for_more(subscriber, count):
    subscriber.wait(LIVE, len(subscriber.messages(LIVE)) + count)


def assert_no_identity_is_used_twice(subscriber):
    seen = {}
    for message in subscriber.messages():
        if message.payload.startswith(b"{") and "seq" in message.json and "group" in message.json:
            identity = (message.topic, message.json["stream"], message.json["seq"])
            assert seen.setdefault(identity, message.text) == message.text


def test_a_damaged_log_is_salvaged_and_shown_everywhere(lab, buses, broker, subscriber):
    address = f"{HOST}:{free_port()}"
    config = lab.config(buses, mqtt={"url": broker.url}, http={"listen": address})
    daemon = lab.daemon(config)
    subscriber.wait(LIVE, 2)
    daemon.restart()
    wait_for_more(subscriber, 10)
    daemon.kill()
    published = {message.text for message in subscriber.messages(LIVE)}
    log = lab.path / "meterd.db-wal"
    content = bytearray(log.read_bytes())
    content[41] ^= 4
    log.write_bytes(content)

    daemon.start()
    event = subscriber.wait(EVENTS, where=lambda message: message.json["type"] == "store_damaged")[0].json
    assert (lab.path / f"{event['kept_file']}-wal").read_bytes() == content
    assert published <= set(lab.exported(config, "m1", "live"))
    assert "write-ahead log" in status_of(lab, config)["store"]["damage"]
    assert "meterd.db.damage" in lab.run("status", "-c", config, status=1).stdout

    def page(path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://{address}{path}") as answer:
            return answer.read().decode()
    assert "meterd_store_damaged 1" in page("/metrics")
    assert "write-ahead log" in page("/api/v1/status")
    (lab.path / "meterd.db.damage").unlink()
    wait_for(lambda: status_of(lab, config)["healthy"], "the note to be taken as read")
    assert_no_identity_is_used_twice(subscriber)


def test_a_backup_can_be_repeated_and_restored(lab, buses, broker, subscriber):
    config = lab.config(buses, mqtt={"url": broker.url})
    daemon = lab.daemon(config)
    for _ in range(2):
        wait_for_more(subscriber, 2)
        lab.run("backup", "-c", config, "--output", "copy.db")
    assert "own files" in lab.run("backup", "-c", config, "--output", "meterd.db", status=2).stderr
    wait_for_more(subscriber, 5)
    daemon.stop()
    shutil.copy(lab.path / "copy.db", lab.database)
    daemon.start()
    subscriber.wait(EVENTS, where=lambda message: message.json.get("cause") == "set_back")
    wait_for_more(subscriber, 8)
    assert_no_identity_is_used_twice(subscriber)


def test_a_restored_folder_uses_no_identity_twice(lab, buses, broker, subscriber):
    config = lab.config(buses, mqtt={"url": broker.url})
    daemon = lab.daemon(config)
    subscriber.wait(LIVE, 2)
    daemon.stop()
    (lab.path / "saved").mkdir()
    for file in lab.path.glob("meterd.db*"):
        shutil.copy2(file, lab.path / "saved")
    for _ in range(2):
        daemon.start()
        wait_for_more(subscriber, 5)
        daemon.stop()
        shutil.copytree(lab.path / "saved", lab.path, dirs_exist_ok=True)
    assert_no_identity_is_used_twice(subscriber)


@pytest.mark.parametrize("slip, advice", [("24M", "24mo"), ("24m", "24 minutes")])
def test_check_warns_of_a_slip_in_a_retention(lab, slip, advice):
    buses = one_meter(f"{HOST}:{free_port()}", "apm5")
    done = lab.run("check", "-c", lab.config(buses, storage={"keep_intervals": slip}))
    assert "keep_intervals" in done.stdout + done.stderr and advice in done.stdout + done.stderr
    storage = {"keep_intervals": "10y", "keep_readings": "6mo"}
    done = lab.run("check", "-c", lab.config(buses, storage=storage))
    assert "keep_" not in done.stderr


def test_status_works_once_its_socket_can_be_made(lab, buses):
    obstacle = lab.write("run", "not a directory")
    config = lab.config(buses, control_socket=str(obstacle / "meterd.sock"))
    daemon = lab.daemon(config)
    daemon.wait_for_log("will not work")
    obstacle.unlink()
    obstacle.mkdir()
    assert status_of(lab, config)["store"]["storing"]


def test_the_upgrade_of_version_1_survives_kills(lab, buses):
    config = lab.config(buses)
    shutil.copy(ROOT / "tests/fixtures/version-1.db", lab.database)
    before = lab.exported(config, "m", "live")
    assert len(before) == 5
    log = lab.path / "meterd.db-wal"
    for size in (0, 1, 20_000, 60_000):
        daemon = lab.daemon(config)
        deadline = time.monotonic() + 60
        while not (log.exists() and log.stat().st_size >= size) and time.monotonic() < deadline:
            time.sleep(0.0005)
        daemon.kill()
        assert lab.exported(config, "m", "live") == before
    lab.daemon(config)
    assert "damage" not in status_of(lab, config)["store"]
    assert lab.exported(config, "m", "live") == before
    with contextlib.closing(sqlite3.connect(f"file:{lab.database}?mode=ro", uri=True)) as database:
        assert database.execute("PRAGMA user_version").fetchone()[0] >= 2


def test_a_backup_outlives_the_loss_of_its_database(lab):
    config = lab.config(one_meter(lab.emulate("--model", "aem72").endpoint, "aem72", groups=["live"]))
    backup = ["backup", "-c", config, "--output", "night.db"]

    def poll():
        before = len(lab.exported(config, "m1", "live", status=None))
        daemon = lab.daemon(config)
        daemon.wait_for(lambda: len(lab.exported(config, "m1", "live", status=None)) > before, "a reading")
        daemon.kill()
        (lab.path / "meterd.db.mark").unlink()  # so that the next start begins a new stream

    for _ in range(3):
        poll()
        lab.run(*backup)
    kept = (lab.path / "night.db").read_bytes()
    for file in lab.path.glob("meterd.db*"):
        file.unlink()
    poll()
    assert "another database" in lab.run(*backup, status=2).stderr
    assert (lab.path / "night.db").read_bytes() == kept
    lab.run(*backup, "--force")


def test_a_file_of_another_kind_is_not_taken_for_a_damaged_database(lab):
    buses = one_meter(lab.emulate("--model", "aem72").endpoint, "aem72")
    for name, text in ("notes.txt", "mine " * 40), ("x", "1"):
        file = lab.write(name, text)
        config = lab.config(buses, storage={"path": str(file)})
        assert "set storage.path" in lab.run("run", "-c", config, status=1).stderr
        assert file.read_text() == text
