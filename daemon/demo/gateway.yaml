# The configuration of `meterd demo`, which polls the site of meters.yaml. The demo fills in the store's path
# and the ports, since it takes free ones.
gateway: demo
poll: {live: 2s, io: 2s, energy: 10s, demand: 30s, quality: 1m, events: 5s, waveforms: 5s}

buses:
  - name: panel
    tcp: 127.0.0.1:1
    framing: serial
    baud: 38400
    meters:
      - {name: incomer, label: Main incomer, model: kpm73, address: 1}
      - {name: lifts, label: Passenger lifts, model: aem72, address: 2}

  - name: plant-room
    tcp: 127.0.0.1:2
    framing: serial
    baud: 38400
    meters:
      - {name: chiller, label: Chiller plant, model: dtsd342, protocol: dlt645, address: 12, ct: 200/5}
      - {name: 食堂, label: 员工食堂 Canteen, model: aem72, protocol: dlt645, address: 13, ct: 75/5}

  - name: substation
    tcp: 127.0.0.1:3
    meters:
      - {name: feeder, label: 10 kV feeder, model: apm5, address: 1}

  - name: roof
    tcp: 127.0.0.1:4
    framing: serial
    baud: 9600
    meters:
      - {name: solar, label: Rooftop solar, model: ht100m, address: 5}
      - {name: chp, label: Gas generator, model: kpm73, address: 6}
