#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include "core/json.hpp"
#include "core/message_json.hpp"
#include "drivers/catalog.hpp"
#include "drivers/decode.hpp"
#include "drivers/plan.hpp"
#include "drivers/records.hpp"

namespace {

using namespace meterd;
using namespace meterd::drivers;

const std::vector<const Map*>& all_maps() {
  static const Catalog catalog;
  static const std::vector<const Map*> maps = [] {
    std::vector<const Map*> list;
    for (const std::string& model : catalog.models()) {
      for (const Map& map : catalog.get(model)->maps) list.push_back(&map);
    }
    return list;
  }();
  return maps;
}

/// The input, repeated until it fills a Modbus span.
Bytes filling(const Span& span, ByteView input) {
  Bytes bytes(span.table == Table::identifier ? input.size() : std::size_t{2} * span.count);
  for (std::size_t i = 0; i < bytes.size(); ++i) bytes[i] = input[i % input.size()];
  return bytes;
}

Image answer(const Map& map, const std::vector<Span>& needs, ByteView input) {
  Image image;
  for (const Span& read : plan_reads(map, needs)) image.put(map, read, filling(read, input));
  return image;
}

void must_be_json(Message::Body body) {
  if (!Json::parse(to_json({.body = std::move(body)}))) std::abort();
}

void decode_records(const Map& map, std::size_t choice, ByteView input, const Context& context) {
  for (const LogDef& log : map.logs) {
    for (const LoggedEvent& logged : decode_log_record(map, log, filling(log.first, input), context))
      must_be_json(logged.event);
  }
  for (const HistoryDef& history : map.history) {
    const std::size_t slot = choice % history.slots.size();
    const Image image = answer(map, needs_of(history.slots[slot], false), input);
    if (auto record = decode_history_slot(map, history, static_cast<int>(slot), image, context))
      must_be_json(record->history);
  }
  const auto header = map.waveforms
                          ? decode_waveform_header(map, filling(map.waveforms->header, input), context)
                          : std::nullopt;
  if (!header) return;
  const Bytes samples = filling(waveform_data_span(*map.waveforms, 0, *header->kind), input);
  must_be_json(decode_waveform(map, *header, samples, context).value());
}

}  // namespace

// The first byte picks a built-in map and the second a group or the records; the rest is what the meter sent.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 3) return 0;
  const Map& map = *all_maps()[data[0] % all_maps().size()];
  const Group group = all_groups[data[1] % all_groups.size()];
  const ByteView input(data + 2, size - 2);
  const Context context{.ratios = {*Ratio::parse("10000/110"), *Ratio::parse("40")},
                        .clock = *parse_local_time("2026-06-15T12:00")};
  if (holds_readings(group)) {
    must_be_json(
        decode(map, map.groups[group], answer(map, needs_of(map.groups[group], false), input), context));
  } else {
    decode_records(map, data[1], input, context);
  }
  return 0;
}
