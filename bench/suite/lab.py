"""Starts the processes of a measurement in a folder of its own, watches what they use, and stops them."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Iterator

Json = dict[str, Any]
PATIENCE = 120.0  # seconds


class Failure(Exception):
    """A measurement could not be made, or found a wrong or lost reading."""


@dataclass(frozen=True)
class Settings:
    build: Path
    scratch: Path
    meters: int
    seconds: int | None  # in place of each row's own length


def wait_for(condition: Callable[[], object], what: str, pause: float = 0.05) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise Failure(f"waited in vain for {what}")
        time.sleep(pause)


def sleep_until(moment: float) -> None:
    time.sleep(max(0.0, moment - time.time()))


def installed(name: str) -> str:
    path = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")
    if path is None:
        raise Failure(f"{name} is not installed: run scripts/setup")
    return path


class Process:
    def __init__(self, command: list[str], log: Path) -> None:
        self.log = log
        with log.open("w") as errors:
            self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                           stderr=errors, text=True)
        self._proc = Path(f"/proc/{self._child.pid}")

    def _ended(self) -> Failure:
        return Failure(f"{self.log.stem} has ended:\n{self.log.read_text()[-2000:]}")

    def check(self) -> None:
        if self._child.poll() is not None:
            raise self._ended()

    def line(self) -> str:
        assert self._child.stdout
        line = self._child.stdout.readline()
        if not line:
            raise self._ended()
        return line

    def answer(self, question: str = "") -> Json:
        assert self._child.stdin
        if question:
            print(question, file=self._child.stdin, flush=True)
        return dict(json.loads(self.line()))

    def wait_for_log(self, text: str) -> None:
        def logged() -> bool:
            self.check()
            return text in self.log.read_text()
        wait_for(logged, f"'{text}' from {self.log.stem}", pause=0.001)

    def cpu_by_thread(self) -> dict[str, float]:
        """Seconds in user space and in the kernel. Threads of the same name are added up."""
        self.check()
        seconds: dict[str, float] = {}
        for task in (self._proc / "task").iterdir():
            name = (task / "comm").read_text().strip()
            seconds[name] = seconds.get(name, 0) + int((task / "schedstat").read_text().split()[0]) / 1e9
        return seconds

    def number(self, file: str, key: str) -> int:
        """From /proc/PID/status or the like."""
        self.check()
        fields = dict(line.split(":", 1) for line in (self._proc / file).read_text().splitlines())
        return int(fields[key].split()[0])

    def stop(self, patience: float = 30) -> None:
        self._child.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(patience)
        self._child.kill()
        self._child.wait()


class Lab:
    def __init__(self, settings: Settings, folder: Path, cleanup: contextlib.ExitStack) -> None:
        self.settings = settings
        self.folder = folder
        self.meterd = settings.build / "meterd"
        self.database = folder / "meterd.db"
        self._cleanup = cleanup

    def start(self, program: str | Path, *arguments: object) -> Process:
        process = Process([str(program), *map(str, arguments)], self.folder / f"{Path(program).name}.log")
        self._cleanup.callback(process.stop)
        return process

    def helper(self, name: str, *arguments: object) -> Process:
        """One of bench/programs."""
        return self.start(self.settings.build / "bench" / f"bench_{name}", *arguments)

    def write(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text)
        return self.folder / name

    def configure(self, buses: list[Json], **keys: Any) -> Path:
        storage = {"path": str(self.database), **keys.pop("storage", {})}
        site = {"gateway": "bench", "timezone": "UTC", "storage": storage, "buses": buses, **keys}
        return self.write("meterd.yaml", json.dumps(site))

    def daemon(self, configuration: Path) -> Process:
        process = self.start(self.meterd, "run", "-c", configuration)
        process.wait_for_log("is polling")
        return process

    def ask_meterd(self, *arguments: object) -> list[Json]:
        """The lines of a command that prints JSON."""
        result = subprocess.run([self.meterd, *map(str, arguments)], capture_output=True, text=True)
        if not result.stdout:
            raise Failure(f"meterd {arguments[0]} gave nothing:\n{result.stderr}")
        return [json.loads(line) for line in result.stdout.splitlines()]

    def broker(self) -> int:
        """Starts mosquitto with its default window of 20 messages, and returns its port."""
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port: int = probe.getsockname()[1]
        settings = f"listener {port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0\n"
        mosquitto = self.start(installed("mosquitto"), "-c", self.write("mosquitto.conf", settings))
        mosquitto.wait_for_log("running")
        return port


@contextlib.contextmanager
def open_lab(settings: Settings) -> Iterator[Lab]:
    with contextlib.ExitStack() as cleanup:
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="meterd-", dir=settings.scratch))
        yield Lab(settings, Path(folder), cleanup)


def print_table(heading: list[str], rows: list[list[str]]) -> None:
    """As Markdown, for docs/performance.md."""
    widths = [max(map(len, column)) for column in zip(heading, *rows)]
    for row in [heading, ["-" * width for width in widths], *rows]:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |")
    print(flush=True)
