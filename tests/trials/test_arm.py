import os

from harness import ROOT
from trial import poll, run

BUILD = ROOT / f"build-{os.environ['TRIAL']}"
QEMU = {"arm64": "qemu-aarch64", "armhf": "qemu-arm"}[os.environ["TRIAL"]]
METERD = [QEMU, "-L", BUILD / "sysroot", BUILD / "meterd"]


def test_the_cpp_tests_pass(monkeypatch):
    # These need the ioctls TCGETS2 and TIOCGEXCL, which qemu-user does not pass on.
    monkeypatch.setenv("GTEST_FILTER", "-RealLinks.AnAdapterMayVanish*:RealLinks.LineSettingsChange*:"
                                       "PortClaims.AnExclusiveHolder*")
    print(run("ctest", "--test-dir", BUILD, "--parallel", os.cpu_count(), "--output-on-failure",
              "--no-tests=error"))


def test_every_drivers_examples_hold():
    print(run(*METERD, "models", "--test"))


def test_it_polls(lab):
    configuration = lab.path / "meterd.yaml"
    poll(lab, METERD, configuration, lab.database, ["-c", configuration], storage={"path": str(lab.database)})


def test_the_portable_archive_polls_with_its_own_libraries(lab):
    run("tar", "--extract", "--file", os.environ["ARCHIVE"], "--directory", lab.path)
    top, configuration = lab.path / "meterd", lab.path / "meterd.yaml"
    # As bin/meterd would start it: qemu-user cannot follow one program into another.
    meterd = [QEMU, top / "lib/meterd", "--library-path", top / "lib", top / "libexec/meterd"]
    poll(lab, meterd, configuration, lab.database, ["-c", configuration], storage={"path": str(lab.database)})
