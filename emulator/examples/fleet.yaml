# A small site for `meterd emulate -c emulator/examples/fleet.yaml`. docs/emulator.md explains each key.
seed: 7
timezone: Asia/Shanghai
past: 60d          # how far back the meters' history goes
incidents: true    # their logs and recordings start with some entries

buses:
  # An RS-485 line, as slow as a real one. Give the daemon `serial: /tmp/meterd-panel`.
  - name: panel
    pty: /tmp/meterd-panel
    baud: 9600
    pace: true
    reply_delay: 10ms
    faults:
      - {type: noise, rate: 0.02}
      - {type: bad_checksum, rate: 0.01}
    meters:
      - name: incomer
        model: kpm73
        address: 1
        ct: 400/5
        stories:   # times count from the start
          - {type: input, channel: 2, at: 30s, every: 10m}
          - {type: overload, phase: l2, at: 1m, for: 8s}
          - {type: voltage_sag, phase: l3, at: -2d, for: 400ms, level: 0.6}
      - name: lifts
        model: aem72
        address: 2
        ct: 100/5
        miswiring: {ct_reversed: l2}   # for `meterd doctor` to find
        faults:
          - {type: silence, after: 5m, for: 1m, every: 30m}
      - name: chiller
        model: dtsd342
        protocol: dlt645               # the protocols share the wire
        address: 000000000012
        ct: 200/5
        clock_offset: -4m
        stories:
          - {type: power_cut, at: -3d, for: 20m}

  # A meter with its own Ethernet port, which takes one client and drops it when idle.
  - name: substation
    listen: 127.0.0.1:1502
    one_connection: true
    idle_close: 1m
    meters:
      - {name: feeder, model: apm5, address: 1, wiring: 3p3w, pt: 10000/100, ct: 50/5, log_order: ring}

  # A transparent converter that reboots every hour.
  - name: annex
    listen: 127.0.0.1:4001
    framing: serial
    outages:
      - {after: 20m, for: 30s, every: 1h}
    meters:
      - {name: roof, model: ht100m, address: 5, ct: 100/5, load: solar}
      - {name: flat, model: dlt645-2007, address: 101, count: 4, wiring: 1p2w}   # flat-1 to flat-4
      - {same_as: feeder, protocol: dlt645, address: 1}                          # the feeder's other port
