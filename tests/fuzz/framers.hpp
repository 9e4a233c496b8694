#pragma once

#include <algorithm>
#include <cstdlib>

#include "wire/frames.hpp"
#include "wire/frames/reply_search.hpp"
#include "wire/server.hpp"

/// What the fuzzers of the framers share.
namespace meterd::wire::fuzz {

inline void require(bool condition) {
  if (!condition) std::abort();
}

/// A reply that is found must be a sound answer to the question, when read on its own.
inline void search(const Incoming& asked, ByteView bytes) {
  const Question question{
      .protocol = asked.protocol, .address = asked.address, .request = asked.request, .frame = asked.frame};
  for (const bool quiet : {false, true}) {
    const Search result = search_reply(question, bytes, quiet);
    require(result.garbage <= result.noise && result.noise <= bytes.size());
    if (result.state != Search::State::found || result.part.more) continue;
    const auto alone =
        parse_exchange(asked.protocol, asked.frame, bytes.subspan(result.begin, result.end - result.begin));
    require(alone && alone->reply.data == result.part.reply.data);
  }
  for (const ByteView stray : search_strays(bytes).strays)
    parse_reply(asked.protocol, asked.address, asked.request, stray);
  parse_exchange(asked.protocol, asked.frame, bytes);
}

/// Calls `take` with each request in `stream`, whose first byte says how to cut it.
template <typename Take>
void for_each_request(Framing framing, ByteView stream, Take take) {
  if (stream.empty()) return;
  const std::size_t piece = 1 + std::size_t{stream[0]};
  RequestFramer framer(framing);
  for (std::size_t at = 1; at < stream.size(); at += piece) {
    framer.feed(stream.subspan(at, std::min(piece, stream.size() - at)));
    while (const auto incoming = framer.next()) take(*incoming);
  }
}

}  // namespace meterd::wire::fuzz
