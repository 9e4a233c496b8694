#include "tests/fuzz/framers.hpp"
#include "wire/frames/modbus.hpp"

using namespace meterd;
using namespace meterd::wire;

namespace {

/// The input is a serial line: each request on it is answered, and its reply looked for.
void run(ByteView line) {
  static ModbusEngine engine;
  fuzz::for_each_request(Framing::serial, line, [&](const Incoming& incoming) {
    if (is_dlt645(incoming.protocol)) return;
    const Bytes reply = engine.answer(incoming, [](const Request& request) {
      return Reply{.outcome = Outcome::ok, .data = Bytes(modbus::reply_pdu_size(request) - 2)};
    });
    if (modbus::fault_of(incoming.request) != 0) return;
    fuzz::require(reply.empty() || parse_exchange(Protocol::modbus, incoming.frame, reply));
    fuzz::search(incoming, line);
  });
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const ByteView input(data, std::min<std::size_t>(size, 1024));
  run(input);
  // Mutation seldom hits a CRC, so the first six bytes and the rest are also tried as frames that have one.
  Bytes line{0xFF};
  const std::size_t cut = std::min<std::size_t>(input.size(), 6);
  for (const ByteView body : {input.first(cut), input.subspan(cut)}) {
    Bytes frame(body.begin(), body.end());
    modbus::append_crc(frame);
    line.insert(line.end(), frame.begin(), frame.end());
  }
  run(line);
  return 0;
}
