// The decoders of journal rows, chunks and recent intervals. The first byte chooses one. The input is what
// decompression gives, since zstd's checksum would turn nearly every mutation away.
#include <cstdlib>

#include "storage/codec/chunk.hpp"
#include "storage/codec/journal.hpp"
#include "storage/intervals/interval.hpp"

namespace {

using namespace meterd;
using namespace meterd::storage;

void check_round_trip(const Batch& batch) {
  Bytes chunk;
  for (const Bytes& part : encode_chunk(batch)) chunk.insert(chunk.end(), part.begin(), part.end());
  try {
    if (decode_chunk(chunk) != batch) std::abort();
  } catch (const Damaged&) {
    std::abort();
  }
}

void decode(std::uint8_t choice, ByteView input) {
  if (choice == 0) {
    JournalRows rows;
    rows.add(1, input, [](TopicId /*topic*/, const Stamp& /*stamp*/) { return true; });
    rows.for_each_batch([](TopicId /*topic*/, const Batch& batch) { check_round_trip(batch); });
  } else if (choice == 1) {
    decode_chunk(input, field_of(Part::value, 1));
    check_round_trip(decode_chunk(input));
  } else {
    const std::string json(input.begin(), input.end());
    Interval::from_json(json, 0, [](PointId /*point*/) { return true; }).to_json(0);
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  try {
    decode(data[0] % 3, ByteView(data, size).subspan(1));
  } catch (const Damaged&) {
    return 0;
  }
  return 0;
}
