#!/usr/bin/python3
"""Kills the daemon at random moments while the broker comes and goes, and then checks that every committed
message arrived, in order and with no gap, that redeliveries were identical, and that the store is sound.

The binary is $METERD, or else build/meterd.
"""

import argparse
import contextlib
import json
import random
import signal
import sqlite3
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))

from harness import Lab, wait_for  # noqa: E402

METERS = ["m1", "m2", "m3", "m4"]
GROUPS = ["live", "energy", "events"]


def configure(lab, broker):
    emulator = lab.emulate("--model", "apm5", "--count", len(METERS))
    meters = [{"name": name, "model": "apm5", "address": address, "groups": GROUPS}
              for address, name in enumerate(METERS, 1)]
    return lab.config([{"name": "bus", "tcp": emulator.endpoint, "meters": meters}],
                      poll={"live": "100ms"}, mqtt={"url": broker.url})


def torment(daemon, broker, kills, longest_life, dice):
    """Returns the number of outages."""
    outages = 0
    for _ in range(kills):
        life = dice.uniform(0, longest_life)
        before_switch = dice.uniform(0, life)
        time.sleep(before_switch)
        if not broker.running and dice.random() < 0.5:
            broker.start()
        elif broker.running and dice.random() < 0.25:
            broker.stop()
            outages += 1
        time.sleep(life - before_switch)
        assert daemon.kill() == -signal.SIGKILL, f"the daemon ended by itself:\n{daemon.log[-2000:]}"
        daemon.start()
    return outages


def exported(lab, config):
    """The stored payloads of each topic."""
    return {f"meterd/test/{meter}/{group}": lab.exported(config, meter, group)
            for meter in METERS for group in GROUPS}


def received(subscriber):
    """The payloads of each topic in order of first arrival. An altered redelivery would show as another."""
    topics = defaultdict(dict)
    for message in subscriber.messages():
        topics[message.topic][message.text] = True
    return {topic: list(payloads) for topic, payloads in topics.items()}


def has_all(subscriber, stored):
    arrived = received(subscriber)
    return all(set(payloads) <= set(arrived.get(topic, [])) for topic, payloads in stored.items())


def check(lab, stored, arrived):
    streams = set()
    for topic, payloads in stored.items():
        assert payloads or topic.endswith("/events"), f"nothing is stored of {topic}"
        messages = [json.loads(payload) for payload in payloads]
        seqs = [message["seq"] for message in messages]
        assert seqs == list(range(1, len(seqs) + 1)), f"a gap in {topic}"
        assert arrived.get(topic, []) == payloads, f"{topic} did not arrive as it is stored"
        streams.update(message["stream"] for message in messages)
    assert len(streams) == 1, "the store was started afresh"
    with contextlib.closing(sqlite3.connect(lab.database)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def run(lab, kills, seed):
    """Returns a summary, or fails an assertion."""
    broker = lab.broker(f"persistence true\npersistence_location {lab.path}/")
    subscriber = lab.subscribe(broker, "meterd/#")
    config = configure(lab, broker)
    began = time.monotonic()
    daemon = lab.daemon(config)
    subscriber.wait("meterd/test/m1/live")
    # Some kills then fall within the start-up, however slow the build.
    outages = torment(daemon, broker, kills, time.monotonic() - began + 1.5, random.Random(seed))

    if not broker.running:
        broker.start()
    before = exported(lab, config)
    live = "meterd/test/m1/live"
    daemon.wait_for(lambda: has_all(subscriber, before), "the backlog")
    daemon.wait_for(lambda: len(received(subscriber)[live]) > len(before[live]) + 5, "new readings")
    assert daemon.stop() == 0
    stored = exported(lab, config)
    wait_for(lambda: has_all(subscriber, stored), "the last messages")
    check(lab, stored, received(subscriber))

    count = sum(map(len, stored.values()))
    repeats = sum(message.topic in stored for message in subscriber.messages()) - count
    return f"{kills} kills, {outages} outages: all {count} messages arrived, {repeats} identical repeats"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
        summary = run(lab, arguments.kills, arguments.seed)
    print(summary)


if __name__ == "__main__":
    main()
