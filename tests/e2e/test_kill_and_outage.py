"""Runs tests/soak/kill_and_outage.py: briefly, and in full among the slow tests."""

import subprocess
import sys

import pytest

from harness import ROOT


@pytest.mark.parametrize("kills", [6, pytest.param(100, marks=pytest.mark.slow)])
def test_kills_and_outages_lose_nothing(kills):
    script = ROOT / "tests" / "soak" / "kill_and_outage.py"
    done = subprocess.run([sys.executable, script, "--kills", str(kills)], capture_output=True, text=True,
                          timeout=1800)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"{kills} kills" in done.stdout and " 0 outages" not in done.stdout
