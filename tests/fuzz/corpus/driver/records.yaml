format: 1
model: records
max_power: 1kW
modbus:
  times: {stamp: [YY MM DD hh mm ss, ss mm hh DD MM YY]}
  groups:
    live: [{at: 0, exponent: {at: 2, byte: low, add: -4}, sign: {at: 3, bit: 0}, points: active_power power_factor}]
    info: [{at: 4, over: {at: 5}, points: ct}, {at: 6, time: stamp, points: clock}]
  logs: [{name: l, at: 16, slots: 2, stride: 4, events: [{type: input, time: {time: stamp}, state: {at: 19, names: {0: open}}}]}]
  history: [{period: day, slots: 2, stride: 2, points: [{at: 32, type: u32, points: active_energy}]}]
  waveforms: {at: 64, header: 4, slots: 1, stride: 9, trigger: {names: {0: t}}, time: {at: 65, time: stamp},
              data: {at: 68}, samples: 2, samples_per_cycle: 2, kinds: [{triggers: t, channels: current_l1}]}
  commands: {set_clock: {}, set_output: {write: {at: 0, table: coil}, channels: 2}}
  identify: [{point: clock}, {at: 9, max: 3}]
  examples:
    - {log: l, exchanges: [{at: 16, data: 1A01 0203 0405 0000}], expect: [{state: open}]}
    - {history: day_energy, slot: 2, exchanges: [{at: 34, data: 0000 0001}], expect: {values: {active_energy: 1}}}
    - {waveform: true, exchanges: [{at: 64, data: 0000 1A01 0203 0405 0001 0002}], expect: {channels: {current_l1: [1, 2]}}}
dlt645:
  edition: 2007
  groups:
    live: [{at: 0x02010100, size: 2, stride: 0x100, block_mask: 0xFF00, length: [2, 3], points: "voltage_{l1,l2}"}]
