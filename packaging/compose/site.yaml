# The emulated site of compose.yaml.
timezone: UTC
past: 60d
incidents: true

buses:
  - name: substation
    listen: 0.0.0.0:1502
    meters:
      - {name: feeder, model: apm5, address: 1, ct: 600/5}
  - name: panel
    listen: 0.0.0.0:4001
    framing: serial
    meters:
      - {name: incomer, model: kpm73, address: 1, ct: 400/5}
      - {name: lifts, model: aem72, address: 2, ct: 100/5}
      - {name: chiller, model: dtsd342, address: 3, ct: 200/5}
      - {name: roof, model: ht100m, address: 4, ct: 100/5, load: solar}
