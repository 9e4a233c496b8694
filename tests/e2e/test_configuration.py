"""The configuration as users meet it, with the real drivers behind it."""

import re

import pytest

from harness import ROOT

EXAMPLES = sorted((ROOT / "config" / "examples").glob("*.yaml"))
METER = """buses:
  - name: 配电
    serial: /nowhere/tty
    meters: [{name: 总表, model: KPM73, address: 012}]
"""


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_the_examples_are_accepted(lab, example):
    output = lab.run("check", "-c", example).stdout
    models = re.findall(r"model: (\w+)", example.read_text())
    assert models and all(model in output for model in models)


def test_the_manuals_example_is_accepted(lab):
    text = re.search(r"```yaml\n(.*?)```", (ROOT / "docs" / "configuration.md").read_text(), re.S)[1]
    assert "incomer" in lab.run("check", "-c", lab.write("manual.yaml", text)).stdout


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_from_windows_reads_like_a_clean_one(lab, encoding):
    clean = lab.run("check", "-c", lab.write("site.yaml", METER)).stdout
    assert "总表" in clean
    saved = lab.write("site.yaml", METER.replace("\n", "\r\n").encode(encoding))
    assert lab.run("check", "-c", saved).stdout == clean


def test_faults_of_the_file_and_its_drivers_come_in_one_report(lab):
    lab.write("drivers/mine.yaml", "format: 1\nmodle: mine\n")
    site = lab.write("site.yaml", METER + "drivers: [drivers]\npol: {live: 1s}\n")
    report = lab.run("check", "-c", site, status=2).stderr
    assert "site.yaml:6: unknown key 'pol'; did you mean 'poll'?" in report
    assert "mine.yaml:2:" in report


def test_more_meters_than_the_limit_are_refused(lab):
    bus = "- {{tcp: 'host{0}', meters: [{{name: m{0}, model: apm5, address: 1}}]}}\n"
    site = lab.write("site.yaml", "buses:\n" + "".join(bus.format(n) for n in range(20_001)))
    report = lab.run("check", "-c", site, status=2).stderr
    assert "site.yaml:20002: too many meters: the limit is 20000" in report
