"""What people type on the command line, and what fits their terminal."""

import datetime
import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios

import pytest

from harness import DEADLINE, METERD, ROOT, free_port, one_meter, wait_for

CLEAR = "\x1b[H\x1b[2J"


def screen_of(*arguments):
    """The first whole screen that meterd draws on a terminal of 80 by 24."""
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 0, 0))
    with subprocess.Popen([METERD, *map(str, arguments)], stdout=theirs, stderr=theirs) as process:
        try:
            seen = b""
            while b"Ctrl-C ends." not in seen:
                assert select.select([ours], [], [], DEADLINE)[0], seen
                seen += os.read(ours, 4096)
        finally:
            process.terminate()
            os.close(ours)
            os.close(theirs)
    return seen.decode().split(CLEAR)[1].split("Ctrl-C ends.")[0].splitlines()


@pytest.mark.parametrize("model", ["kpm73", "apm5", "sdm630"])
def test_watch_fits_a_small_terminal_with_a_column_for_each_phase(lab, model):
    meter = lab.emulate("--model", model)
    flags = ["read", "--model", model, "--tcp", meter.endpoint, "--address", 1]
    lines = screen_of(*flags, "--watch")
    assert len(lines) <= 22 and max(map(len, lines)) <= 80
    assert lines[1].split()[:3] == ["L1", "L2", "L3"]
    voltages = next(line for line in lines if re.match(r"voltage +\d", line)).split()
    assert all(200 < float(volts) < 260 for volts in voltages[1:4]) and voltages[-1] == "V"
    assert "more lines" not in lines[-1] and any("frequency" in line for line in lines)


def test_read_takes_a_configured_meter_and_goes_through_the_daemon_that_has_its_port(lab):
    meter = lab.emulate("--model", "aem72", pty=True)
    config = lab.config([{"serial": str(meter.pty),
                          "meters": [{"name": "shop", "model": "aem72", "address": 1, "ct": "100A/5A"},
                                     {"name": "idle", "model": "aem72", "address": 2, "timeout": "50ms"}]}])
    flags = ["read", "-c", config, "--meter", "shop", "--group", "energy"]
    [alone] = lab.run_json(*flags)
    assert (alone["meter"], alone["group"]) == ("shop", "energy")
    assert "--meter" in lab.run("read", "-c", config, status=2).stderr

    daemon = lab.daemon(config)
    daemon.wait_for_log("idle on")
    assert "no reply" in next(line for line in daemon.log.splitlines() if "idle on" in line)
    assert "offline" not in next(line for line in daemon.log.splitlines() if "idle on" in line)
    done = lab.run(*flags)
    assert "through the running daemon" in done.stderr and "active_energy_import" in done.stdout


@pytest.mark.parametrize("more", [[], ["--watch"]])
def test_read_fails_when_its_output_cannot_be_written(lab, more):
    flags = ["--model", "aem72", "--tcp", lab.emulate("--model", "aem72").endpoint, "--address", "1"]
    with open("/dev/full", "w") as full:
        done = subprocess.run([METERD, "read", *flags, *more], stdout=full, stderr=subprocess.PIPE, text=True,
                              timeout=DEADLINE)
    assert done.returncode == 1 and "could not be written" in done.stderr


def test_a_model_may_have_its_maker_in_front(lab):
    assert lab.run("models", "Acrel APM520").stdout == lab.run("models", "apm5").stdout
    assert lab.run("models", "Schneider iEM3155").stdout == lab.run("models", "iem3000").stdout
    assert "no driver" in lab.run("models", "Huawei DTSU666", status=2).stderr


def test_check_and_status_fit_a_hundred_columns(lab):
    meters = [{"name": f"third-floor-east-wing-distribution-board-{n}", "model": "apm5", "address": n}
              for n in (1, 2)]
    config = lab.config([{"name": "the-converter-in-the-basement", "tcp": f"127.0.0.1:{free_port()}",
                          "framing": "serial", "meters": meters}])
    checked = lab.run("check", "-c", config).stdout.splitlines()[:-1]
    assert max(map(len, checked)) <= 100 and any("live 200ms" in line for line in checked)
    lab.daemon(config)
    wait_for(lambda: "offline" in lab.run("status", "-c", config, status=None).stdout)
    assert max(map(len, lab.run("status", "-c", config, status=1).stdout.splitlines())) <= 100


def test_a_wrong_word_is_answered_with_the_right_one(lab):
    assert "did you mean '--address'?" in lab.run("read", "--adress", 1, status=2).stderr
    assert "did you mean '--config'?" in lab.run("check", "--conf=site.yaml", status=2).stderr
    assert "did you mean '--serial'?" in lab.run("read", "--port", "bus", status=2).stderr
    assert "did you mean '--format csv'?" in lab.run("export", "--csv", status=2).stderr
    assert "did you mean" not in lab.run("models", "DTSU666-H", status=2).stderr
    assert "write -c site.yaml" in lab.run("run", "site.yaml", status=2).stderr
    assert lab.run("help").stdout == lab.run("--help").stdout
    assert lab.run("help", "scan").stdout == lab.run("scan", "--help").stdout
    assert lab.run("version").stdout == lab.run("--version").stdout


@pytest.fixture
def stored(lab):
    config = lab.config(one_meter(lab.emulate("--model", "apm5").endpoint, "apm5", groups=["live"]))
    daemon = lab.daemon(config)
    daemon.wait_for(lambda: lab.exported(config, "m1", "live", status=None))
    assert daemon.stop() == 0
    return config


def test_dates_are_taken_as_people_write_them(lab, stored):
    def days(*flags):
        rows = lab.run_json("report", "-c", stored, "--by", "day", *flags)
        return sorted({row["period"] for row in rows})

    for first in "2026/3/1", "2026-3-1", "2026.03.01", "20260301", "2026年3月1日", "2026-03", "2026/3/1 0:00":
        assert days("--from", first, "--to", "2026/3/2") == ["2026-03-01", "2026-03-02"], first
    assert len(days("--from", "2026-2", "--to", "2026-2")) == 28
    assert len(days("--from", "2026-1", "--through", "2026-02")) == 59
    [yesterday] = days("--from", "yesterday", "--through", "yesterday")
    age = datetime.datetime.now(datetime.timezone.utc).date() - datetime.date.fromisoformat(yesterday)
    assert age.days in (1, 2)  # midnight may have passed meanwhile
    assert "ambiguous" in lab.run("report", "-c", stored, "--from", "01/03/2026", status=2).stderr
    for wrong in "2026-02-30", "2026-3-1 8", "tomorrow", "2026-3-1-4":
        assert "is not a time" in lab.run("report", "-c", stored, "--from", wrong, status=2).stderr


def test_export_writes_one_file_where_one_is_meant(lab, stored):
    lab.run("export", "-c", stored, "--meter", "m1", "--output", "live.csv")
    heading = (lab.path / "live.csv").read_text().splitlines()[0]
    assert "voltage_l1" in heading and "{" not in heading
    flags = ["export", "-c", stored, "--meter", "m1", "--output"]
    lab.run(*flags, "live.log")
    assert (lab.path / "live.log").read_text() == lab.run(*flags, "-").stdout
    assert ".csv" in lab.run(*flags, "live.xlsx", status=2).stderr
    (lab.path / "old.json").mkdir()
    for folder in "old.json", "plain", "new.json/", "2026.03":
        lab.run("export", "-c", stored, "--meter", "m1", "--output", folder)
        assert (lab.path / folder / "m1-live.json").read_text().startswith("{")


def test_export_replaces_only_an_earlier_export(lab, stored):
    export = ["export", "-c", stored, "--meter", "m1", "--output"]
    lab.run("backup", "-c", stored, "--output", "copy.db")
    (lab.path / "link.csv").symlink_to(lab.database)
    notes = lab.write("notes.txt", "mine")
    precious = [lab.database, stored, lab.path / "copy.db", notes]
    before = [file.read_bytes() for file in precious]
    for name in lab.database, f"{lab.database}-wal", "link.csv", stored, "copy.db":
        lab.run(*export, name, "--force", status=2)
    assert "--force" in lab.run(*export, notes, status=2).stderr
    assert "is a database" in lab.run("scan", "--serial", "port", "--output", "copy.db", "--force",
                                      status=2).stderr
    for command in ["backup", "--output"], ["doctor", "--capture"]:
        assert "is the configuration" in lab.run(*command, stored, "-c", stored, "--force", status=2).stderr
    assert [file.read_bytes() for file in precious] == before

    lab.run(*export, notes, "--force")
    lab.run(*export, lab.write("live.json", "old"))
    assert notes.read_text() == (lab.path / "live.json").read_text() == lab.run(*export, "-").stdout


def test_a_pasted_dash_is_named(lab, stored):
    for flags in ["–to", "2026-03-01"], ["--from", "2026–03–01"], ["--timezone", "UTC−5"]:
        assert lab.run("report", f"-c={stored}", *flags, status=2).stderr.count("is not the ASCII '-'") == 1


def test_registers_says_what_a_manuals_number_means(lab):
    meter = lab.emulate("--model", "aem72")
    registers = ["registers", "--tcp", meter.endpoint, "--address", 1, "--count", 1, "--at"]
    assert "--at 0 --table holding" in lab.run(*registers, "40001", status=None).stderr
    assert "--at 16 --table input" in lab.run(*registers, "3x0017", status=2).stderr
    assert "write 0x0010" in lab.run(*registers, "0010", status=None).stderr


def test_an_address_that_is_copied_from_a_manual_draws_a_warning(lab):
    def warnings(address):
        lab.write("drivers/mine.yaml", f"""format: 1
model: mine
vendor: Me
product: A meter
max_power: 15kW
modbus:
  groups:
    energy:
      - {{at: {address}, type: u32, points: active_energy_import}}
""")
        return lab.run("models", "--drivers", "drivers", "mine").stderr

    assert re.search(r"mine.yaml:9: .*`at: 52` with `table: input`", warnings("30053"))
    assert "`at: 0` with `table: input`" in warnings("030001")
    assert "write 100000 or 100" in warnings("0, modulus: 100.000")
    assert "write 0x0034" in warnings("0034")
    assert warnings("0x7565") == warnings("52") == ""


def test_a_renamed_copy_of_a_built_in_driver_draws_no_warning(lab):
    for file in (ROOT / "drivers/models").glob("*.yaml"):
        text = re.sub(r"^model: .*", f"model: my-{file.stem}", file.read_text(), count=1, flags=re.MULTILINE)
        lab.write(f"drivers/{file.name}", text)
    done = lab.run("models", "--drivers", "drivers")
    assert "my-sunspec" in done.stdout and done.stderr == ""
