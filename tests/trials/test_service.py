"""The package under a real systemd, in a virtual machine whose serial ports lead to emulated meters."""

import shutil
from pathlib import Path

from trial import inside, install, run, unpack

STEPS = """[Service]
Type=oneshot
ExecStart=/bin/bash /service_steps.sh
ExecStopPost=systemctl --force poweroff
StandardOutput=tty
TTYPath=/dev/console
"""


def test_the_service_from_first_boot_to_removal(lab):
    root = unpack("machine", lab.path / "root")
    install(root)
    run(*inside(root, "apt-get", "install", "--yes", "--no-install-recommends", "mosquitto",
                "mosquitto-clients"))
    (root / "etc/systemd/system/trial.service").write_text(STEPS)
    shutil.copy(Path(__file__).with_name("service_steps.sh"), root)
    shutil.move(root / "tmp/meterd.deb", root)
    disk, console = lab.path / "disk", lab.path / "console"
    run("/sbin/mke2fs", "-q", "-t", "ext4", "-d", root, disk, "2G")

    uart, usb = (lab.emulate("--model", "kpm73", pty=True).pty for _ in range(2))
    machine = lab.start(
        "qemu-system-x86_64", "-nodefaults", "-display", "none", "-no-reboot", "-m", 512,
        "-kernel", next(root.glob("boot/vmlinuz-*")), "-initrd", next(root.glob("boot/initrd.img-*")),
        "-append", "root=/dev/vda rw console=ttyS0 quiet panic=-1 systemd.wants=trial.service "
                   "systemd.mask=serial-getty@ttyS0.service modprobe.blacklist=ftdi_sio",
        "-drive", f"file={disk},format=raw,if=virtio", "-serial", f"file:{console}",
        "-chardev", f"serial,id=uart,path={uart}", "-serial", "chardev:uart",
        "-chardev", f"serial,id=usb,path={usb}", "-device", "qemu-xhci", "-device", "usb-serial,chardev=usb")
    machine.wait(timeout=1800)
    print(console.read_text(errors="replace"))
    assert "Every step passed" in console.read_text(errors="replace")
    shutil.rmtree(root)
    disk.unlink()
