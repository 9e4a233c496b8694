#include "core/simulated_loop.hpp"
#include "tests/fuzz/framers.hpp"
#include "wire/frames/modbus.hpp"
#include "wire/master.hpp"
#include "wire/memory_link.hpp"

using namespace meterd;
using namespace meterd::wire;

namespace {

void serve(ByteView stream) {
  static ModbusEngine engine;
  fuzz::for_each_request(Framing::tcp, stream, [](const Incoming& incoming) {
    const Bytes reply = engine.answer(incoming, [](const Request& request) {
      return Reply{.outcome = Outcome::ok, .data = Bytes(modbus::reply_pdu_size(request) - 2)};
    });
    fuzz::require(modbus::tcp_frame_size(reply) == reply.size());
  });
}

/// Each request is answered with the next piece of the stream, whose first byte gives their size.
void poll(ByteView stream) {
  if (stream.empty()) return;
  const std::size_t piece = 1 + std::size_t{stream[0]};
  stream = stream.subspan(1);
  SimulatedLoop loop{WallTime{}};
  MemoryLinks links = make_memory_links(loop, {.connection = true});
  links.device->on_receive([&](ByteView) {
    const std::size_t size = std::min(piece, stream.size());
    links.device->write(std::exchange(stream, stream.subspan(size)).first(size));
  });
  Master master(loop, std::move(links.master), {.framing = Framing::tcp});
  const Request request{.function = modbus::read_holding_registers, .count = 2};
  for (int i = 0; i < 32 && !stream.empty(); ++i) {
    const Reply reply = loop.run(master.exchange({}, request));
    fuzz::require(reply.ok() ? reply.data.size() == 4 : !reply.problem.empty());
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  serve({data, size});
  poll({data, size});
  return 0;
}
