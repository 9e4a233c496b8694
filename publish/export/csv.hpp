#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/decimal.hpp"
#include "core/zone.hpp"
#include "storage/reader.hpp"

namespace meterd::publish {

/// Takes output piece by piece.
using TextSink = std::function<void(std::string_view)>;

/// What a CSV file starts with, so that Excel reads it as UTF-8.
inline constexpr std::string_view csv_byte_order_mark = "\xEF\xBB\xBF";

/// One line of RFC 4180 CSV.
class CsvRow {
 public:
  /// Text that a spreadsheet would take for a formula gets an apostrophe before it.
  CsvRow& text(std::string_view cell);
  CsvRow& number(Decimal cell);
  CsvRow& number(const std::optional<Decimal>& cell);
  /// "2026-03-01 16:00:00", which a spreadsheet reads as a time.
  CsvRow& local_time(WallTime time, const Zone& zone);
  CsvRow& blank();
  /// The line with its CR LF. The row is then empty again.
  std::string finish();

 private:
  std::string& next_cell();

  std::string line_;
  bool started_ = false;
};

/// Writes messages as one table, a piece at a time: a row for each message, or for each sample of a waveform.
/// A first pass finds the columns, so no size of export has to be held in memory.
class CsvExport {
 public:
  CsvExport(storage::MessageQuery query, Zone zone);
  ~CsvExport();
  CsvExport(const CsvExport&) = delete;
  CsvExport& operator=(const CsvExport&) = delete;

  /// Writes up to about a megabyte, or nothing during the first pass. False once the table is complete.
  bool write_some(storage::Reader& reader, const TextSink& sink);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The whole table at once.
void write_csv(storage::Reader& reader, const storage::MessageQuery& query, const Zone& zone,
               const TextSink& sink);

}  // namespace meterd::publish
