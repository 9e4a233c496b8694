#include "tests/fuzz/framers.hpp"
#include "wire/server.hpp"

using namespace meterd;
using namespace meterd::wire;

/// The input is a serial line: each request on it is answered, and its reply looked for.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const ByteView line(data, std::min<std::size_t>(size, 1024));
  Dlt645Responder responder(size % 256);
  fuzz::for_each_request(Framing::serial, line, [&](const Incoming& incoming) {
    if (!is_dlt645(incoming.protocol)) return;
    const Bytes reply = responder.answer(incoming, 1, [&](const Request&) {
      return Reply{.outcome = Outcome::ok, .data = Bytes(line.begin(), line.end())};
    });
    fuzz::require(reply.empty() || parse_reply(incoming.protocol, incoming.address, incoming.request, reply));
    fuzz::search(incoming, line);
  });
  return 0;
}
