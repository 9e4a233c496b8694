from harness import ROOT
from trial import poll, run

METERD = ["qemu-aarch64", "-L", ROOT / "build-arm64/sysroot", ROOT / "build-arm64/meterd"]


def test_every_drivers_examples_hold():
    print(run(*METERD, "models", "--test"))


def test_it_polls(lab):
    configuration = lab.path / "meterd.yaml"
    poll(lab, METERD, configuration, lab.database, ["-c", configuration], storage={"path": str(lab.database)})
