#!/bin/bash
# Runs inside the virtual machine of test_service.py.
set -Eeuo pipefail
export SYSTEMD_PAGER=cat SYSTEMD_COLORS=0
trap 'echo "Failed at line $LINENO"; journalctl -u meterd -n 40' ERR

eventually() {
  for _ in {1..60}; do
    if "$@"; then return; fi
    sleep 2
  done
  return 1
}
property() { systemctl show --value --property "$1" meterd; }
is() { [[ $(property "$1") == "$2" ]]; }
logged() { journalctl --quiet -u meterd "${@:2}" --grep "$1" >/dev/null; }
published() {
  mosquitto_sub -h 127.0.0.1 -u gateway -P 'trial secret' -C 1 -W 120 -t "meterd/vm/$1/live" | grep -q voltage_l1
}
configure() {
  cat >/etc/meterd/meterd.yaml <<EOF
gateway: vm
mqtt: {url: "tcp://127.0.0.1:1883", username: gateway, password_file: mqtt-password}
http: {}
poll: {live: 5s}
buses:
  - {serial: /dev/ttyS1, meters: [{name: uart, model: kpm73, address: 1, groups: live}]}
  - {serial: /dev/ttyUSB0, meters: [{name: $1, model: kpm73, address: 1, groups: live}]}
EOF
}

echo "Installing has started nothing"
is ActiveState inactive
is UnitFileState disabled

echo "A bad configuration is not tried again"
echo 'busses: []' >/etc/meterd/meterd.yaml
systemctl start meterd || true
sleep 7
is ExecMainStatus 2
is ActiveState failed
is NRestarts 0

echo "It polls a UART, and publishes with a password that only root can read"
mosquitto_passwd -b -c /etc/mosquitto/passwords gateway 'trial secret'
printf 'listener 1883 127.0.0.1\npassword_file /etc/mosquitto/passwords\n' >/etc/mosquitto/conf.d/trial.conf
systemctl restart mosquitto
install -D -m 600 /dev/stdin /etc/credstore/meterd.mqtt-password <<<'trial secret'
configure usb
mkdir /etc/systemd/system/meterd.service.d
printf '[Service]\nWatchdogSec=20s\nWatchdogSignal=SIGKILL\n' >/etc/systemd/system/meterd.service.d/quick.conf
systemctl daemon-reload
systemctl enable --now meterd
published uart
[[ $(ps -o user= -p "$(property MainPID)") == meterd ]]
eventually logged ttyUSB0 --priority warning

echo "It polls a USB adapter whose driver loads after the start"
modprobe ftdi_sio
published usb
eventually meterd status
property StatusText | grep .

echo "A reload takes a good file, and fails on a bad one"
daemon=$(property MainPID)
echo 'busses: []' >/etc/meterd/meterd.yaml
if systemctl reload meterd; then false; fi
configure renamed
systemctl reload meterd
published renamed
sleep 25
is MainPID "$daemon"
is ActiveState active

echo "The watchdog restarts a daemon that hangs"
kill -STOP "$daemon"
eventually is NRestarts 1
published uart

echo "An upgrade restarts it"
daemon=$(property MainPID)
dpkg --install /meterd.deb
is ActiveState active
[[ $(property MainPID) != "$daemon" ]]

echo "It stops cleanly, and removal stops it and keeps the store"
systemctl stop meterd
is Result success
systemctl start meterd
dpkg --purge meterd
is ActiveState inactive
test -s /var/lib/meterd/meterd.db
echo "Every step passed"
