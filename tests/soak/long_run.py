#!/usr/bin/python3
"""Runs the daemon against faults of every kind, with a broker that comes and goes, reloads and scrapes, and
checks that its memory and descriptors stay flat.

The binary is $METERD, or else build/meterd.
"""

import argparse
import signal
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))

from harness import HOST, METERD, MODELS, Lab, free_port, is_listening  # noqa: E402

ANY_LINK = ["silence", "exception", "late_reply", "duplicate_reply", "noise", "bursts", "truncation",
            "wrong_unit", "nan", "marker", "counter_dip", "counter_spike"]
STORIES = [{"type": "input", "every": "20s"}, {"type": "overload", "every": "3m"},
           {"type": "power_cut", "at": "90s", "for": "20s", "every": "4m"}]
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
NEVER_ANSWER = ("closed-", "unit-2", "unit-3")
SLACK_KB = 1024
SLACK_DESCRIPTORS = 2


def meters_on(bus, **keys):
    return [{"name": f"{bus}-{model}", "model": model, "address": address, **keys}
            for address, model in enumerate(MODELS, 1)]


def faults(*kinds):
    return [{"type": kind, "rate": 0.003} for kind in [*ANY_LINK, *kinds]]


def emulate(lab):
    """Returns the daemon's buses."""
    ports = {name: free_port() for name in ("ethernet", "converter", "gateway", "closed")}
    places = {name: {"name": name, "tcp": f"{HOST}:{port}"} for name, port in ports.items()}
    places["converter"]["framing"] = "serial"
    places["line"] = {"name": "line", "serial": str(lab.path / "line.pty")}
    outages = [{"after": "1m", "for": "15s", "every": "3m"}]
    units = [{"name": f"unit-{address}", "model": "aem72", "address": address} for address in (1, 2, 3)]
    barred = [{**unit, "faults": [{"type": "exception", "code": code}] if code else []}
              for unit, code in zip(units, (0, 0x0B, 0x0A))]
    kinds = {"ethernet": ("disconnect", "half_open", "wrong_transaction"),
             "converter": ("disconnect", "echo", "bad_checksum"), "line": ("echo", "bad_checksum")}

    served = [{**places[name], "faults": faults(*kinds[name]), "outages": outages,
               "meters": meters_on(name, stories=STORIES)} for name in kinds]
    served.append({**places["gateway"], "one_connection": True, "meters": barred})
    lab.start(METERD, "emulate", "-c", lab.write("emulator.yaml", {"buses": served}),
              ready=lambda: is_listening(ports["gateway"]))
    return [*({**places[name], "meters": meters_on(name)} for name in kinds),
            {**places["gateway"], "poll": {"live": "15ms"},
             "meters": [{**unit, "groups": ["live"]} for unit in units]},
            {**places["closed"], "meters": meters_on("closed")}]


def usage_of(process):
    """Anonymous memory in kB, and open descriptors."""
    status = dict(line.split(":", 1) for line in Path(f"/proc/{process.pid}/status").read_text().splitlines())
    return int(status["RssAnon"].split()[0]), len(list(Path(f"/proc/{process.pid}/fd").iterdir()))


def soak(lab, minutes):
    broker, http = lab.broker(), f"{HOST}:{free_port()}"
    config = lab.config(emulate(lab), poll={"live": "1s", "io": "1s", "energy": "5s", "events": "5s"},
                        mqtt={"url": broker.url, "home_assistant": True}, http={"listen": http},
                        storage={"commit_interval": "1s", "max_size": "30MB"})
    daemon = lab.daemon(config)
    samples = []
    for step in range(1, minutes * 6 + 1):
        time.sleep(10)
        assert daemon.running, daemon.log[-2000:]
        samples.append(usage_of(daemon))
        with DIRECT.open(f"http://{http}/metrics") as reply:
            reply.read()
        if step % 12 == 4:
            broker.stop()
        if step % 12 == 7:
            broker.start()
        if step % 12 == 9:
            daemon.signal(signal.SIGHUP)
    status = lab.run_json("status", "-c", config, status=None)[0]
    assert daemon.stop() == 0
    answering = [meter for meter in status["meters"] if not meter["meter"].startswith(NEVER_ANSWER)]
    assert answering and all("last_reading" in meter for meter in answering), "a meter was never read"
    assert status["broker"]["published"] > 0, "nothing was published"
    return samples, status


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=30)
    minutes = parser.parse_args().minutes
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
        samples, status = soak(lab, minutes)

    third = len(samples) // 3
    peaks = [[max(column) for column in zip(*samples[part * third:(part + 1) * third])] for part in range(3)]
    print(f"{minutes} minutes, {sum(meter['polls'] for meter in status['meters'])} polls; the peaks of each "
          f"third: {[kb for kb, _ in peaks]} kB, {[count for _, count in peaks]} descriptors")
    assert peaks[2][0] <= max(peaks[0][0], peaks[1][0]) + SLACK_KB, "memory grows"
    assert peaks[2][1] <= max(peaks[0][1], peaks[1][1]) + SLACK_DESCRIPTORS, "descriptors leak"


if __name__ == "__main__":
    main()
