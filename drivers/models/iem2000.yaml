format: 1
model: iem2000
vendor: Schneider Electric
product: Acti9 iEM2150, iEM2155
aliases: [iEM2100, iEM2150, iEM2155, A9MEM2150, A9MEM2155]
manual: iEM2100 series user manual, 7EN02-0361-00, whose register list was not at hand
evidence: capture
captured: [live, energy]
sources:
  - Frames of an iEM2150 in github.com/adam4521/energy-scribe, schneider_iEM2150.py
  - github.com/jacobstim/wattmonitor, A9MEM2150.py
  - The iEM3000's manual, DOCA0005EN, for the counters
max_power: 30kW

assumptions:
  counters: >-
    The 64-bit counters are taken to be those of the iEM3000, which has the same addresses for everything else. If a
    meter refuses them or leaves them empty, its 32-bit import counter is read. The captured meter has that in kWh,
    but one program takes it as Wh. Compare the counter with the display once.
  family: The factory line settings, the markers and the form of the model's name are taken from the iEM3000.
not_read:
  Tariffs and partial counters: No source for this model gives their registers.

# Each address is the manual's register number less 1.
modbus:
  baud: 19200
  parity: even
  transformers: none
  wiring: 1p2w
  defaults:
    type: f32
    side: primary
    unavailable: {f32: 0xFFC00000, i64: [0x80000000xxxxxxxx, 0xFFC00000xxxxxxxx, 0xFFFFFFFFxxxxxxxx]}
  readable: [2999..3110]
  groups:
    live:
      - {at: 2999, points: current_l1}
      - {at: 3027, points: voltage_l1}
      - {at: 3053, scale: 1000, points: active_power}
      - {at: 3067, scale: 1000, stride: 8, points: "{reactive,apparent}_power"}
      - {at: 3083, folded: true, points: power_factor}
      - {at: 3109, points: frequency}
    energy:
      - {at: 3203, type: i64, scale: 0.001, stride: [16, 4], points: "{active,reactive}_energy_{import,export}",
         notes: [counters]}
    info:
      - {at: 49, type: ascii, size: 40, points: meter_model, emulate: iEM2155}
      - {at: 129, type: u32, points: serial_number}
  identify:
    # This comes first, since the model's name covers the register in which a Janitza keeps its password.
    - any:
        - {at: 69, type: ascii, size: 40, prefix: Schneider, emulate: Schneider Electric}
        - {point: frequency, min: 45, max: 65}
    - {point: meter_model, prefix: [iEM21, IEM21, A9MEM21]}
  variants:
    - name: whole-wh
    - name: float-kwh
      identify:
        - any: [{at: 3203, type: i64, one_of: 0}, {at: 3203, type: i64, refused: true}]
        - {at: 0xB02B, min: 0.01}
      without: "active_energy_export reactive_energy_{import,export}"
      groups:
        energy: [{at: 0xB02B, points: active_energy_import, notes: [counters]}]

  examples:
    - name: power in kW, and a leading power factor
      group: live
      exchanges:
        - {at: 2999, data: 40C00000}
        - {at: 3027, data: 43668000}
        - {at: 3053, data: 3FA00000}
        - {at: 3067, data: BF200000}
        - {at: 3075, data: 3FB00000}
        - {at: 3083, data: 3F8CCCCD}
        - {at: 3109, data: 4248147B}
      expect:
        values: {current_l1: 6, voltage_l1: 230.5, active_power: 1250, reactive_power: -625, apparent_power: 1375,
                 power_factor: 0.9, frequency: 50.02}
    - name: counters in Wh
      group: energy
      exchanges:
        - {at: 3203, data: 000000012A05F27B 00000000000009C4}
        - {at: 3219, data: 0000000000009D3A 000000000000007D}
      expect:
        values: {active_energy_import: 5000000.123, active_energy_export: 2.5, reactive_energy_import: 40.25,
                 reactive_energy_export: 0.125}
    - name: the model
      group: info
      exchanges:
        - {at: 49, data: 69454D32 31353000 00000000 00000000 00000000 00000000 00000000 00000000 00000000 00000000}
      expect: {values: {meter_model: iEM2150}}
    - name: a meter whose 64-bit counter is empty
      group: energy
      exchanges:
        - {at: 3203, data: 0000 0000 0000 0000}
        - {at: 0xB02B, data: 432C8000}
      expect: {values: {active_energy_import: 172.5}}
