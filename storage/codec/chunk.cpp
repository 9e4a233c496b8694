#include "storage/codec/chunk.hpp"

#include <algorithm>
#include <map>

#include "storage/codec/column.hpp"

namespace meterd::storage {
namespace {

constexpr std::size_t max_rows = 1024;
constexpr std::size_t max_cells = 24'000;

struct Column {
  std::size_t count = 0;
  std::vector<Decimal> values;
  std::size_t next = 0;
};

/// The columns of a batch in stored order, and those that each of its layouts uses.
struct Columns {
  std::map<Field, Column> by_field;
  std::vector<std::vector<Column*>> by_layout;

  explicit Columns(const Batch& batch) {
    std::vector<std::size_t> uses(batch.layouts.size());
    for (const Batch::Row& row : batch.rows) ++uses[row.layout];
    for (const Layout& layout : batch.layouts) {
      const std::size_t rows = uses[by_layout.size()];
      expect_intact(rows != 0);
      std::vector<Column*>& columns = by_layout.emplace_back();
      for (const Field field : layout.fields) columns.emplace_back(&by_field[field])->count += rows;
    }
  }
};

/// Times are coded by their steps, which are nearly equal.
template <typename Get>
void add_steps(ColumnWriter& out, const Batch& batch, Get get) {
  std::vector<Decimal> steps;
  steps.reserve(batch.rows.size());
  std::int64_t previous = get(batch.rows.front());
  put_signed(out.directory, previous);
  for (const Batch::Row& row : batch.rows) {
    steps.emplace_back(wrapping_subtract(get(row), previous));
    previous = get(row);
  }
  out.add(steps);
}

template <typename Set>
void take_steps(ColumnReader& in, Batch& batch, Set set) {
  std::int64_t value = in.directory.signed_varint();
  const std::vector<Decimal> steps = in.take(batch.rows.size());
  for (std::size_t i = 0; i < steps.size(); ++i) {
    value = wrapping_add(value, steps[i].to_integer());
    set(batch.rows[i], value);
  }
}

void add_rows(ColumnWriter& out, const Batch& batch) {
  const Stamp& first = batch.rows.front().stamp;
  put_varint(out.directory, batch.rows.size());
  put_varint(out.directory, first.seq);
  put_varint(out.directory, first.boot);
  add_steps(out, batch, [](const Batch::Row& row) { return static_cast<std::int64_t>(row.layout); });
  add_steps(out, batch, [](const Batch::Row& row) { return row.stamp.time.time_since_epoch().count(); });
  if (first.boot == 0) return;
  add_steps(out, batch, [](const Batch::Row& row) { return row.stamp.steady.time_since_epoch().count(); });
}

void take_rows(ColumnReader& in, Batch& batch) {
  const std::size_t count = in.directory.id();
  expect_intact(count >= 1 && count <= max_rows);
  std::uint64_t seq = in.directory.varint();
  const BootId boot = in.directory.id();
  batch.rows.resize(count);
  for (Batch::Row& row : batch.rows) row.stamp = {.seq = seq++, .boot = boot};
  take_steps(in, batch, [&](Batch::Row& row, std::int64_t layout) {
    expect_intact(static_cast<std::uint64_t>(layout) < batch.layouts.size());
    row.layout = static_cast<std::size_t>(layout);
  });
  take_steps(in, batch, [](Batch::Row& row, std::int64_t time) {
    row.stamp.time = WallTime(std::chrono::milliseconds(time));
  });
  if (boot == 0) return;
  take_steps(in, batch,
             [](Batch::Row& row, std::int64_t time) { row.stamp.steady = SteadyTime(Duration(time)); });
}

void take_cells(ColumnReader& in, Batch& batch, std::optional<Field> only) {
  Columns columns(batch);
  for (auto& [field, column] : columns.by_field) {
    if (only && field != *only) {
      in.skip(column.count);
    } else {
      column.values = in.take(column.count);
    }
  }
  if (only) {
    for (Layout& layout : batch.layouts) std::erase_if(layout.fields, [&](Field f) { return f != *only; });
    for (std::vector<Column*>& used : columns.by_layout) {
      std::erase_if(used, [](const Column* column) { return column->values.empty(); });
    }
  }
  for (Batch::Row& row : batch.rows) {
    row.first_cell = batch.cells.size();
    for (Column* column : columns.by_layout[row.layout])
      batch.cells.push_back(column->values[column->next++]);
  }
}

}  // namespace

bool fits_chunk(const Batch& batch, const Stamp& next) {
  if (batch.rows.empty()) return true;
  const Stamp& last = batch.rows.back().stamp;
  return batch.rows.size() < max_rows && batch.cells.size() < max_cells && next.boot == last.boot &&
         next.seq == last.seq + 1;
}

std::vector<Bytes> encode_chunk(const Batch& batch) {
  ColumnWriter out;
  put_varint(out.directory, batch.layouts.size());
  for (const Layout& layout : batch.layouts) put_layout(out.directory, layout);
  put_varint(out.directory, batch.texts.size());
  for (const std::string& text : batch.texts) put_text(out.directory, text);
  add_rows(out, batch);

  Columns columns(batch);
  for (auto& [field, column] : columns.by_field) column.values.resize(column.count);
  auto cell = batch.cells.begin();
  for (const Batch::Row& row : batch.rows) {
    for (Column* column : columns.by_layout[row.layout]) column->values[column->next++] = *cell++;
  }
  for (const auto& [field, column] : columns.by_field) out.add(column.values);

  std::vector<Bytes> parts(3);
  put_bytes(parts[0], out.directory);
  put_varint(parts[0], out.symbols.size());
  put_varint(parts[0], out.bits.size());
  parts[1] = std::move(out.symbols);
  parts[2] = std::move(out.bits);
  return parts;
}

Batch decode_chunk(ByteView chunk, std::optional<Field> only) {
  Cursor whole(chunk);
  const ByteView directory = whole.bytes();
  const std::size_t symbols = whole.id();
  const std::size_t bits = whole.id();
  ColumnReader in{Cursor(directory), Cursor(whole.take(symbols)), Cursor(whole.take(bits))};

  Batch batch;
  for (std::size_t n = in.directory.count(); n > 0; --n) batch.layouts.push_back(take_layout(in.directory));
  for (std::size_t n = in.directory.count(); n > 0; --n) batch.texts.emplace_back(in.directory.text());
  take_rows(in, batch);
  take_cells(in, batch, only);
  expect_intact(whole.done() && in.directory.done() && in.symbols.done() && in.bits.done());
  return batch;
}

}  // namespace meterd::storage
