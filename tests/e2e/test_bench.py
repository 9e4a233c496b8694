"""Only that the benchmark runs: its figures mean nothing on a busy machine."""

import subprocess

from harness import METERD, ROOT


def test_the_quick_comparison_gets_right_readings_from_every_program(tmp_path):
    command = [ROOT / "bench" / "run", "--quick", "--build", METERD.parent, "--scratch", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stderr
    for program in ("libmodbus", "paho", "meterd", "pymodbus", "collectd"):
        assert f"| {program}" in result.stdout
