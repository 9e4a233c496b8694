#include "storage/writer/retention.hpp"

#include <algorithm>

#include "storage/db/claim.hpp"

namespace meterd::storage {
namespace {

using std::chrono::seconds;

constexpr std::chrono::minutes expiry_period{10};
constexpr std::chrono::minutes fitting_pause{1};
constexpr std::uint64_t disk_reserve = 64'000'000;
constexpr std::chrono::days youngest_spared{1};

}  // namespace

Retention::Condition Retention::older_and_sent(Duration age) const {
  const std::int64_t limit = ledger_->age() - std::chrono::ceil<seconds>(age).count();
  return [this, limit](const Item& item) {
    const bool awaits_date = item.undated_boot != 0 && item.undated_boot == ledger_->open_boot();
    return item.stored < limit && !awaits_date && !ledger_->is_unsent(item.topic, item.last_seq);
  };
}

bool Retention::expire() {
  const WriterState& state = ledger_->state();
  const StoreOptions& options = state.options;
  if (state.now.steady < next_expiry_) return false;
  if (delete_chunks(older_and_sent(options.keep_readings)) ||
      delete_records(older_and_sent(options.keep_records)) || expire_intervals() || spare_disk()) {
    return true;
  }
  next_expiry_ = state.now.steady +
                 std::min<Duration>({expiry_period, options.keep_readings / 4, options.keep_records / 4});
  return false;
}

bool Retention::spare_disk() {
  const std::optional<std::uint64_t> on_disk = free_space(ledger_->state().options.path);
  return on_disk && *on_disk < disk_reserve && Space(ledger_->database()).free < disk_reserve / 4 &&
         delete_chunks(older_and_sent(youngest_spared));
}

bool Retention::fit_size() {
  const SteadyTime now = ledger_->state().now.steady;
  if (now < next_fitting_) return false;
  const Space space(ledger_->database());
  const SpaceLimits limit = limits();
  if (space.used <= limit.data) {
    if (space.used + space.free <= limit.data + limit.log) return false;
    ledger_->transact([&] { shrink_file(ledger_->database(), limit.step); });
    if (Space(ledger_->database()).free < space.free) return true;
  } else if (delete_something() || (delete_records([](const Item&) { return true; }) &&
                                    Space(ledger_->database()).used < space.used)) {
    return true;
  }
  // Nothing helps: even the events that name what was dropped take as much as it did.
  next_fitting_ = now + fitting_pause;
  return false;
}

bool Retention::delete_something() {
  const auto any = [](const Item&) { return true; };
  // Years of intervals must not leave an outage of the broker no room at all.
  const std::uint64_t readings = ledger_->database().integer("SELECT chunk_bytes FROM state").value_or(0);
  if (readings > limits().data / 8 && delete_chunks(any)) return true;
  return delete_oldest_packed({Group::quality, Group::extremes}) ||
         delete_oldest_packed({Group::live, Group::io, Group::demand}) || delete_chunks(any) ||
         settler_->settle_early() || delete_oldest_recent(false) || delete_oldest_packed({Group::energy}) ||
         delete_oldest_recent(true);
}

bool Retention::delete_items(const char* select, const Condition& condition,
                             const std::function<void(std::int64_t, std::uint64_t)>& remove) {
  std::vector<Item> items;
  std::uint64_t bytes = 0;
  const std::uint64_t enough = limits().step;
  for (Query row = ledger_->database().query(select); bytes < enough && row.next();) {
    const Item item{row.integer(0), row.id(1), row.seq(2), row.seq(3), row.integer(4), row.id(5), row.seq(6)};
    if (!condition(item)) break;
    bytes += item.bytes;
    items.push_back(item);
  }
  if (items.empty()) return false;
  ledger_->transact([&] {
    remove(items.back().id, bytes);
    for (const Item& item : items) ledger_->note_deleted(item.topic, item.first_seq, item.last_seq);
  });
  return true;
}

bool Retention::delete_chunks(const Condition& condition) {
  return delete_items(
      "SELECT id, topic, first_seq, last_seq, stored, undated_boot, length(data) FROM chunks ORDER BY id",
      condition, [&](std::int64_t last_id, std::uint64_t bytes) {
        ledger_->database().run("DELETE FROM chunks WHERE id <= ?", last_id);
        ledger_->database().run("UPDATE state SET chunk_bytes = chunk_bytes - ?", bytes);
      });
}

bool Retention::delete_records(const Condition& condition) {
  return delete_items("SELECT id, topic, seq, seq, stored, 0, length(payload) FROM records ORDER BY id",
                      condition, [&](std::int64_t last_id, std::uint64_t /*bytes*/) {
                        ledger_->database().run("DELETE FROM records WHERE id <= ?", last_id);
                      });
}

std::vector<std::pair<TopicId, Day>> Retention::oldest_packed_days() {
  std::vector<std::pair<TopicId, Day>> oldest;
  for (Query row = ledger_->database().query("SELECT id FROM topics"); row.next();) {
    if (const auto day = packed_day_from(ledger_->database(), row.id(0), 0))
      oldest.emplace_back(row.id(0), *day);
  }
  return oldest;
}

bool Retention::delete_oldest_packed(Groups groups) {
  std::vector<std::pair<TopicId, Day>> days = oldest_packed_days();
  std::erase_if(days,
                [&](const auto& entry) { return std::ranges::count(groups, group_of(entry.first)) == 0; });
  if (days.empty()) return false;
  const Day oldest = std::ranges::min(days, {}, &std::pair<TopicId, Day>::second).second;
  ledger_->transact([&] {
    for (const auto& [topic, day] : days) {
      if (day == oldest) delete_packed_day(ledger_->database(), topic, day);
    }
  });
  return true;
}

bool Retention::delete_oldest_recent(bool energy) {
  Database& database = ledger_->database();
  const auto group = static_cast<int>(Group::energy);
  const std::optional<std::int64_t> oldest = database.integer(
      "SELECT id FROM recent_intervals WHERE (id % 16 = ?) = ? ORDER BY id LIMIT 1", group, energy);
  if (!oldest) return false;
  ledger_->transact([&] {
    database.run("DELETE FROM recent_intervals WHERE id < ? AND (id % 16 = ?) = ?",
                 recent_id(quarter_in(*oldest) + 1, 0), group, energy);
  });
  return true;
}

bool Retention::expire_intervals() {
  const std::int64_t limit =
      ledger_->age() - std::chrono::ceil<seconds>(ledger_->state().options.keep_intervals).count();
  if (limit <= 0) return false;
  std::vector<std::pair<TopicId, Day>> days = oldest_packed_days();
  std::erase_if(days, [&](const auto& entry) {
    return ledger_->database().integer("SELECT stored FROM packed_days WHERE topic = ? AND day = ?",
                                       entry.first, entry.second) >= limit;
  });
  if (days.empty()) return false;
  ledger_->transact([&] {
    for (const auto& [topic, day] : days) delete_packed_day(ledger_->database(), topic, day);
  });
  return true;
}

}  // namespace meterd::storage
