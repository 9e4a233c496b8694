# A remote site on a metered mobile link and a small flash card: send less, and write less often.

gateway: pump-house-7
timezone: Europe/Amsterdam

storage:
  commit_interval: 30s      # far fewer writes; a power cut loses at most the last 30 s
  max_size: 500MB
  keep_readings: 7d         # older readings are thinned to 15-minute intervals

mqtt:
  url: [ssl://mqtt-1.example.com, ssl://mqtt-2.example.com]
  cert_file: /etc/meterd/gateway.crt
  key_file: /etc/meterd/gateway.key
  keepalive: 5m
  batch: true               # many readings in one message

poll: {live: 30s, energy: 15m}
exclude: ["*_harmonic_*"]   # these registers are then not read at all

on_change:
  heartbeat: 15m            # report this often even if nothing moves
  deadbands: {voltage: 2, current: 5%, active_power: 5%, frequency: 0.1}

buses:
  - name: pumps
    serial: /dev/ttyS1
    rs485: true             # the kernel switches the transmitter
    meters:
      - &pump {name: pump-1, model: aem72, address: 1, ct: 100/5, max_power: 90kW}
      - {<<: *pump, name: pump-2, address: 2}
      - {<<: *pump, name: pump-3, address: 3}
