"""RS-485 at 9600 baud: the daemon against the emulator on a paced pseudo-terminal, in real time."""

import bisect
import json
import statistics
import time
from datetime import datetime
from pathlib import Path

from .lab import Failure, Json, Lab, Settings, open_lab, print_table, sleep_until

REPLY_DELAY_MS = 10
METERS = [f"m{address}" for address in range(1, 9)]
DEAD = ["m3", "m6"]


def exchange_seconds(registers: float) -> float:
    """The request, the reply, one frame gap and the meter's own delay."""
    return (8 + 5 + 2 * registers + 3.5) * 10 / 9600 + REPLY_DELAY_MS / 1000


LIVE_POLL = exchange_seconds(98)
RATIO_READ = exchange_seconds(3.5)  # the mean of an apm5's two


def start_bus(lab: Lab, meters: list[Json], poll: Json, faults: dict[str, Json]) -> Path:
    """Starts the emulator and the daemon, and returns the daemon's configuration."""
    bus = {"name": "bus", "serial": str(lab.folder / "line"), "baud": 9600, "parity": "none", "stop_bits": 1}
    emulated = [meter | {"faults": [faults[meter["name"]]]} if meter["name"] in faults else meter
                for meter in meters]
    site = {"timezone": "UTC",
            "buses": [bus | {"pace": True, "reply_delay": f"{REPLY_DELAY_MS}ms", "meters": emulated}]}
    # Under another name, so that it has a log of its own.
    (lab.folder / "emulator").symlink_to(lab.meterd)
    site_file = lab.write("site.yaml", json.dumps(site))
    lab.start(lab.folder / "emulator", "emulate", "--json", "-c", site_file).line()
    configuration = lab.configure([bus | {"meters": meters}], poll=poll)
    lab.daemon(configuration)
    return configuration


def start_flat_out(lab: Lab, faults: dict[str, Json]) -> Path:
    meters = [{"name": name, "model": "apm5", "address": address, "groups": ["live"]}
              for address, name in enumerate(METERS, 1)]
    return start_bus(lab, meters, {"live": "100ms"}, faults)


def status(lab: Lab, configuration: Path) -> Json:
    return lab.ask_meterd("status", "-c", configuration, "--json")[0]


def times_of(lab: Lab, configuration: Path, meter: str) -> list[float]:
    messages = lab.ask_meterd("export", "-c", configuration, "--meter", meter, "--group", "live",
                              "--format", "json")
    return [datetime.fromisoformat(message["time"]).timestamp() for message in messages]


def ratio_reads(lab: Lab, configuration: Path, names: list[str]) -> int:
    meters = [meter for meter in status(lab, configuration)["meters"] if meter["meter"] in names]
    return sum(meter["requests"] - meter["polls"] for meter in meters)


def watch_bus(lab: Lab, configuration: Path, names: list[str], seconds: int) -> list[str]:
    """The share of the wire's limit that these meters' polls get, from now on."""
    start, reads_before = time.time(), ratio_reads(lab, configuration, names)
    sleep_until(start + seconds)
    reads = ratio_reads(lab, configuration, names) - reads_before
    time.sleep(2)
    each = [[moment for moment in times_of(lab, configuration, name) if start <= moment < start + seconds]
            for name in names]
    times = sorted(moment for moments in each for moment in moments)
    share = (len(times) - 1) * LIVE_POLL / (times[-1] - times[0]) + reads * RATIO_READ / seconds
    span = min(30, seconds // 2)
    fewest = min(bisect.bisect(times, moment + span) - index - 1
                 for index, moment in enumerate(times) if moment + span <= times[-1])
    counts = [len(moments) for moments in each]
    return [f"{share:.1%}", f"{fewest * LIVE_POLL / span:.1%}", f"{min(counts)} to {max(counts)}"]


HEADING = ["Of the wire's limit", "Worst 30 s, live polls alone", "Polls a meter"]


def rs485(settings: Settings) -> None:
    """eight meters polled flat out at 9600 baud"""
    with open_lab(settings) as lab:
        configuration = start_flat_out(lab, {})
        time.sleep(5)
        print_table(["RS-485", *HEADING],
                    [["8 meters", *watch_bus(lab, configuration, METERS, settings.seconds or 180)]])


def dead(settings: Settings) -> None:
    """the same with two of them dead, and how soon their return is noticed"""
    seconds = settings.seconds or 300
    silence = seconds + 40  # they are offline well within the difference
    with open_lab(settings) as lab:
        back = time.time() + silence
        configuration = start_flat_out(lab, dict.fromkeys(DEAD, {"type": "silence", "for": f"{silence}s"}))

        def wait_until_offline(count: int) -> None:
            while time.time() < back + 120:
                states = [meter["state"] for meter in status(lab, configuration)["meters"]]
                if states.count("offline") == count:
                    return
                time.sleep(0.5)
            raise Failure("the dead meters' state has not changed in time")

        wait_until_offline(len(DEAD))
        cells = watch_bus(lab, configuration, [name for name in METERS if name not in DEAD], seconds)
        wait_until_offline(0)
        time.sleep(5)
        noticed = max(times_of(lab, configuration, name)[0] for name in DEAD) - back
        print_table(["RS-485", *HEADING, "Read again after"], [["2 of 8 dead", *cells, f"{noticed:.0f} s"]])


def prediction(settings: Settings) -> None:
    """the load that `meterd check` predicts, against that on the paced emulator"""
    kinds = [("apm5", "modbus"), ("kpm73", "modbus"), ("dtsd342", "modbus"), ("aem72", "modbus"),
             ("ht100m", "modbus"), ("dtsd342", "dlt645"), ("aem72", "dlt645"), ("apm5", "dlt645")]
    meters = [{"name": f"m{address}", "model": model, "protocol": protocol, "address": address,
               "groups": ["live", "energy"]} for address, (model, protocol) in enumerate(kinds, 1)]
    with open_lab(settings) as lab:
        configuration = start_bus(lab, meters, {}, {})
        delay = f"{REPLY_DELAY_MS}ms"
        lines = lab.ask_meterd("check", "-c", configuration, "--json", "--response_time", delay)
        predicted = next(line["load"] for line in lines if line["type"] == "bus")
        # The status shows about the last minute's load: let the start fade, then average over whole cycles.
        seconds = settings.seconds or 120
        start = time.time() + seconds
        loads = []
        for second in range(seconds):
            sleep_until(start + second)
            loads.append(status(lab, configuration)["buses"][0]["load"])
        measured = statistics.mean(loads)
        print_table(["Bus load", "Predicted", "Measured", "Error"],
                    [["8 mixed meters", f"{predicted:.1%}", f"{measured:.1%}",
                      f"{predicted / measured - 1:+.1%}"]])
