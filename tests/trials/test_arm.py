import os

from harness import ROOT
from trial import poll, run

BUILD = ROOT / f"build-{os.environ['TRIAL']}"
QEMU = {"arm64": "qemu-aarch64", "armhf": "qemu-arm"}[os.environ["TRIAL"]]
METERD = [QEMU, "-L", BUILD / "sysroot", BUILD / "meterd"]


def test_the_cpp_tests_pass(monkeypatch):
    # These two need the ioctl TCGETS2, which qemu-user does not pass on.
    monkeypatch.setenv("GTEST_FILTER", "-RealLinks.AnAdapterMayVanish*:RealLinks.LineSettingsChange*")
    print(run("ctest", "--test-dir", BUILD, "--parallel", os.cpu_count(), "--output-on-failure",
              "--no-tests=error"))


def test_every_drivers_examples_hold():
    print(run(*METERD, "models", "--test"))


def test_it_polls(lab):
    configuration = lab.path / "meterd.yaml"
    poll(lab, METERD, configuration, lab.database, ["-c", configuration], storage={"path": str(lab.database)})
