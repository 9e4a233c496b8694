#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "drivers/driver.hpp"

namespace meterd::emulator {

/// What lies in the registers or identifiers of one read.
struct Contents {
  struct Record {
    const drivers::HistoryDef* table = nullptr;
    int slot = 0;
    drivers::HistoryDef part;  ///< a table of one slot, with only the points that the read touches
  };
  struct LogSlot {
    std::size_t log = 0;
    int slot = 0;
  };

  drivers::Section points;
  std::vector<Record> history;
  std::vector<LogSlot> logs;
  bool recordings = false;
  bool relays = false;  ///< a relay's command or its mode
  bool cuts_a_value = false;
};

/// A map turned round, from addresses to what lies there. All the meters of a model share one.
class Layout {
 public:
  /// The map must outlive it.
  static std::shared_ptr<Layout> of(const drivers::Map& map);
  explicit Layout(const drivers::Map& map);

  std::shared_ptr<const Contents> contents(const drivers::Span& read);

 private:
  /// A point of a group, or of a history slot. A slot's own time has no `point`.
  struct Use {
    drivers::Span span;
    std::size_t order = 0;
    const drivers::PointDef* point = nullptr;
    const drivers::HistoryDef* table = nullptr;
    int slot = 0;
  };

  void add(const std::vector<drivers::Span>& spans, Use use);
  std::vector<const Use*> uses_in(const std::vector<drivers::Span>& spans) const;
  Contents work_out(const drivers::Span& read) const;

  const drivers::Map* map_;
  std::vector<Use> uses_;  ///< by span
  std::uint32_t longest_ = 1;

  std::mutex mutex_;
  std::map<drivers::Span, std::shared_ptr<const Contents>> known_;
  std::size_t known_points_ = 0;
};

/// The members of a DL/T 645 block, or else the span itself.
std::vector<drivers::Span> items_of(const drivers::Map& map, const drivers::Span& read);

}  // namespace meterd::emulator
