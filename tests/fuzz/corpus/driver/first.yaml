format: 1
model: acme3
vendor: Acme
product: Acme 3P
max_power: 15kW

modbus:
  groups:
    live:
      - {at: 0x0000, scale: 0.1, points: "voltage_{l1,l2,l3}"}
      - {at: 0x0003, scale: 0.001, points: "current_{l1,l2,l3}"}
      - {at: 0x0006, type: i32, points: active_power}
    energy:
      - {at: 0x0010, type: u32, scale: 0.01, points: "active_energy_{import,export}"}
    info:
      - {at: 0x0020, points: pt ct}
  examples:
    - name: export through a 100/5 transformer
      group: live
      exchanges:
        - {at: 0x0020, data: 00 01 00 14}
        - {at: 0x0000, data: 08 FD 08 FC 08 FB 03 E8 03 E8 03 E8 FF FF FD 4E}
      expect:
        values: {voltage_l1: 230.1, current_l3: 20, active_power: -13800}
