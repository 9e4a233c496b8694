#include "storage/codec/journal.hpp"

#include <algorithm>

#include "storage/codec/chunk.hpp"

namespace meterd::storage {
namespace {

void put_cell(Bytes& out, Decimal number) {
  put_decimal(out, number);
}

void put_cell(Bytes& out, const std::string& text) {
  put_text(out, text);
}

void put_cell(Bytes& out, WallTime time) {
  put_decimal(out, Decimal(time.time_since_epoch().count()));
}

void put_cell(Bytes& out, Invalid reason) {
  put_decimal(out, Decimal(static_cast<std::int64_t>(reason)));
}

void decode_into(Batch& batch, const JournalRows::Entry& entry) {
  batch.add_row(entry.stamp, *entry.layout);
  Cursor in(entry.cells);
  for (const Field field : entry.layout->fields) {
    if (part_of(field) == Part::text) {
      batch.add_text_cell(in.text());
    } else {
      batch.cells.push_back(in.decimal());
    }
  }
  expect_intact(in.done());
}

}  // namespace

template <typename T>
void JournalWriter::add_cells(Part part, const Entries<T>& entries) {
  for (const Entry<T>& entry : entries) {
    shape_.fields.emplace_back(part, entry.point);
    put_cell(cells_, entry.value);
  }
}

std::size_t JournalWriter::layout_number() {
  const auto known = std::ranges::find(shapes_, shape_);
  if (known != shapes_.end()) return known - shapes_.begin();

  Layout layout{.ratios = shape_.ratios};
  layout.fields.reserve(shape_.fields.size());
  for (const auto& [part, point] : shape_.fields) {
    layout.fields.push_back(field_of(part, ids_(point, shape_.group)));
  }
  Bytes encoded;
  put_layout(encoded, layout);
  put_bytes(layouts_, encoded);
  shapes_.push_back(shape_);
  return shapes_.size() - 1;
}

void JournalWriter::add(TopicId topic, const Stamp& stamp, const Reading& reading, const Ratios& ratios) {
  shape_.group = group_of(topic);
  shape_.ratios = ratios;
  shape_.fields.clear();
  cells_.clear();
  add_cells(Part::value, reading.values);
  add_cells(Part::text, reading.texts);
  add_cells(Part::at, reading.at);
  add_cells(Part::raw, reading.raw);
  add_cells(Part::invalid, reading.invalid);
  add_cells(Part::offset, reading.offsets);

  put_varint(readings_, topic);
  put_varint(readings_, stamp.seq);
  put_signed(readings_, (stamp.time - previous_time_).count());
  previous_time_ = stamp.time;
  put_varint(readings_, stamp.boot);
  if (stamp.boot != 0) put_signed(readings_, stamp.steady.time_since_epoch().count());
  put_varint(readings_, layout_number());
  put_bytes(readings_, cells_);
}

void JournalWriter::add(const Checkpoint& checkpoint) {
  put_text(checkpoints_, checkpoint.meter);
  put_text(checkpoints_, checkpoint.key);
  put_text(checkpoints_, checkpoint.value);
}

void JournalWriter::add(Acknowledgement acknowledgement) {
  put_varint(acknowledgements_, acknowledgement.topic);
  put_varint(acknowledgements_, acknowledgement.seq);
}

std::vector<Bytes> JournalWriter::finish(const StoreClock& clock) && {
  std::vector<Bytes> parts(2);
  Bytes& head = parts[0];
  put_signed(head, clock.age.count());
  put_signed(head, clock.newest_trusted.time_since_epoch().count());
  put_bytes(head, layouts_);
  put_bytes(head, acknowledgements_);
  put_bytes(head, checkpoints_);
  put_varint(head, readings_.size());
  parts[1] = std::move(readings_);
  return parts;
}

void JournalRows::add(std::int64_t commit, Bytes row) {
  plain_size_ += row.size();
  last_commit_ = commit;
  Cursor in(rows_.emplace_back(std::move(row)));
  clock_.age = std::chrono::milliseconds(in.signed_varint());
  clock_.newest_trusted = WallTime(std::chrono::milliseconds(in.signed_varint()));
  const std::vector<const Layout*> layouts = take_layouts(Cursor(in.bytes()));
  for (Cursor part(in.bytes()); !part.done();) acknowledgements_.push_back({part.id(), part.varint()});
  for (Cursor part(in.bytes()); !part.done();)
    checkpoints_.push_back({part.text(), part.text(), part.text()});
  take_readings(Cursor(in.bytes()), layouts);
  expect_intact(in.done());
}

std::vector<const Layout*> JournalRows::take_layouts(Cursor in) {
  std::vector<const Layout*> layouts;
  while (!in.done()) {
    Cursor again = in;
    const auto [entry, is_new] = layouts_.try_emplace(in.text());
    if (is_new) {
      Cursor encoded(again.bytes());
      entry->second = take_layout(encoded);
    }
    layouts.push_back(&entry->second);
  }
  return layouts;
}

void JournalRows::take_readings(Cursor in, std::span<const Layout* const> layouts) {
  std::int64_t time = 0;
  while (!in.done()) {
    Entry entry{.topic = in.id(), .commit = last_commit_};
    entry.stamp.seq = in.varint();
    time = wrapping_add(time, in.signed_varint());
    entry.stamp.time = WallTime(std::chrono::milliseconds(time));
    entry.stamp.boot = in.id();
    if (entry.stamp.boot != 0) entry.stamp.steady = SteadyTime(Duration(in.signed_varint()));
    const std::size_t layout = in.id();
    expect_intact(layout < layouts.size() && holds_readings(group_of(entry.topic)));
    entry.layout = layouts[layout];
    entry.cells = in.bytes();
    readings_.push_back(entry);
  }
}

void JournalRows::for_each_batch(const Filter& chosen, const BatchVisitor& visit) const {
  std::map<TopicId, std::vector<const Entry*>> topics;
  for (const Entry& entry : readings_) {
    if (chosen(entry)) topics[entry.topic].push_back(&entry);
  }
  Batch batch;
  const auto hand_over = [&](TopicId topic) {
    visit(topic, batch);
    batch.layouts.clear();
    batch.rows.clear();
    batch.cells.clear();
    batch.texts.clear();
  };
  for (const auto& [topic, entries] : topics) {
    for (const Entry* entry : entries) {
      if (!fits_chunk(batch, entry->stamp)) hand_over(topic);
      decode_into(batch, *entry);
    }
    hand_over(topic);
  }
}

}  // namespace meterd::storage
