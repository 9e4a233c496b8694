#include "core/message_json.hpp"

#include "core/json_writer.hpp"

namespace meterd {
namespace {

void append_value(std::string& out, const std::string& text) {
  append_json_string(out, text);
}

void append_value(std::string& out, WallTime time) {
  JsonWriter(out).value(time);
}

void append_value(std::string& out, Invalid reason) {
  append_json_string(out, name_of(reason));
}

void append_value(std::string& out, const std::vector<Decimal>& samples) {
  JsonWriter json(out);
  json.begin_array();
  for (const Decimal sample : samples) json.value(sample);
  json.end_array();
}

/// Point names need no escaping, which makes this faster than `JsonWriter::key`.
template <typename T>
void append_members(std::string& out, const Entries<T>& entries) {
  for (const Entry<T>& entry : entries) {
    if (out.back() != '{') out += ',';
    out += entry.point->json_key;
    append_value(out, entry.value);
  }
}

/// Most of every message. Making room once is several times as fast as appending piece by piece.
void append_members(std::string& out, const Entries<Decimal>& entries) {
  const std::size_t start = out.size();
  std::size_t room = 0;
  for (const auto& [point, value] : entries) room += 1 + point->json_key.size() + value.longest_text();
  out.resize(start + room);
  char* end = &out[start];
  for (const auto& [point, value] : entries) {
    if (end[-1] != '{') *end++ = ',';
    end = value.write_to(end + point->json_key.copy(end, point->json_key.size()));
  }
  out.resize(static_cast<std::size_t>(end - out.data()));
}

class BodyWriter {
 public:
  BodyWriter(std::string& out, JsonWriter& json) : out_(&out), json_(&json) {}

  void operator()(const Reading& reading) const {
    json_->key("values").begin_object();
    append_members(*out_, reading.values);
    append_members(*out_, reading.texts);
    json_->end_object();
    write_unless_empty("at", reading.at);
    write_unless_empty("raw", reading.raw);
    write_unless_empty("invalid", reading.invalid);
  }

  void operator()(const Event& event) const {
    json_->field("type", event.type);
    for (const auto& [key, detail] : event.details) {
      json_->key(key);
      std::visit([&](const auto& value) { json_->value(value); }, detail);
    }
  }

  void operator()(const History& history) const {
    json_->field("period", name_of(history.period)).field("basis", name_of(history.basis));
    if (!history.record.empty()) json_->field("record", history.record);
    if (history.start) json_->field("start", *history.start);
    if (history.time_inferred) json_->field("time_inferred", true);
    (*this)(history.reading);
  }

  void operator()(const Waveform& waveform) const {
    json_->field("trigger", waveform.trigger);
    if (waveform.value) json_->field("value", *waveform.value);
    json_->field("sample_rate", waveform.sample_rate).field("frequency", waveform.frequency);
    write_unless_empty("channels", waveform.channels);
  }

 private:
  template <typename T>
  void write_unless_empty(std::string_view key, const Entries<T>& entries) const {
    if (entries.empty()) return;
    json_->key(key).begin_object();
    append_members(*out_, entries);
    json_->end_object();
  }

  std::string* out_;
  JsonWriter* json_;
};

}  // namespace

void append_json(std::string& out, const Message& message, const Identity& identity) {
  JsonWriter json(out);
  json.begin_object().field("meter", message.meter).field("group", name_of(message.group));
  if (identity.seq != 0) json.field("stream", identity.stream).field("seq", identity.seq);
  json.field("time", message.time);
  if (!message.time_trusted) json.field("time_trusted", false);
  if (message.meter_time) json.field("meter_time", format_local_time(*message.meter_time));
  if (message.read_time) json.field("read_time", *message.read_time);
  std::visit(BodyWriter(out, json), message.body);
  json.end_object();
}

std::string to_json(const Message& message, const Identity& identity) {
  // Writing wants spare room, which a payload that waits for the broker should not keep.
  thread_local std::string draft;
  draft.clear();
  append_json(draft, message, identity);
  return draft;
}

}  // namespace meterd
