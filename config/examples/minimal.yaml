# The least that meterd needs: one bus and one meter. Readings are stored in /var/lib/meterd/meterd.db.
# Check it with: meterd check -c minimal.yaml
buses:
  - name: panel
    serial: /dev/ttyUSB0
    meters:
      - {name: incomer, model: kpm73, address: 1}
