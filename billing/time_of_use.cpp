#include "billing/time_of_use.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <optional>
#include <span>
#include <string>

#include "billing/periods.hpp"
#include "core/quarter.hpp"
#include "core/text.hpp"

namespace meterd::billing {
namespace {

/// A plan's entry and the kind of day, for one date.
struct PlanDay {
  PlanDay(std::span<const PricePlan> entries, std::chrono::local_days day) : date(day) {
    for (const PricePlan& entry : entries) {
      if (entry.from <= day) plan = &entry;
    }
    const std::chrono::year_month_day civil(day);
    month = static_cast<unsigned>(civil.month()) - 1;
    const bool is_holiday =
        plan != nullptr && (std::ranges::count(plan->holidays, day) != 0 ||
                            std::ranges::count(plan->yearly_holidays, civil.month() / civil.day()) != 0);
    kind = is_holiday ? PricePeriod::holiday : std::chrono::weekday(day).c_encoding();
  }

  std::chrono::local_days date;
  const PricePlan* plan = nullptr;
  std::size_t kind = 0;
  std::size_t month = 0;
};

/// One row, while its stretches are added up.
struct PriceRow {
  std::string_view name;
  Decimal consumption;
  Decimal cost;  ///< not rounded yet
  Quality quality = Quality::measured;
  bool has_price = false;
  bool has_unpriced_use = false;

  void add(const CounterUse& use, const std::optional<Decimal>& price) {
    const Decimal used = use.consumption.value_or(Decimal());
    consumption = consumption + used;
    cost = cost + (used * price.value_or(Decimal()));
    quality = std::max(quality, std::min(use.quality, Quality::partial));
    has_price = has_price || price.has_value();
    has_unpriced_use = has_unpriced_use || (!price && !used.is_zero());
  }
};

class PriceRows {
 public:
  explicit PriceRows(const Point* point) : is_export_(point->direction == "export") {}

  void add(const PricePeriod* period, const CounterUse& use) {
    const std::string_view name = period != nullptr ? std::string_view(period->name) : "unpriced";
    auto row = std::ranges::find(rows_, name, &PriceRow::name);
    if (row == rows_.end()) row = rows_.insert(row, {name});
    const auto price = is_export_ ? &PricePeriod::export_price : &PricePeriod::price;
    row->add(use, period != nullptr ? period->*price : std::nullopt);
  }

  /// Each row's cost is rounded once, and the total's is their sum, so that a bill adds up.
  void write(const ConsumptionQuery& query, PeriodUse& period) const {
    CounterUse& total = period.counters.back();
    const int places = places_of_currency(query.plan.front().currency);
    Decimal sum;
    for (const PriceRow& row : rows_) {
      CounterUse use{.point = total.point};
      if (total.consumption) {
        use.consumption = row.consumption;
        use.quality = row.quality;
        if (row.has_price && !row.has_unpriced_use) use.cost = row.cost.rounded_to(places);
      }
      sum = sum + use.cost.value_or(Decimal());
      if (use.quality == Quality::estimated && total.quality < Quality::estimated)
        add_note(period, "the split by time of use is estimated across an outage");
      if (query.tariffs) period.time_of_use.push_back({std::string(row.name), use});
    }
    if (!total.consumption || std::ranges::none_of(rows_, &PriceRow::has_price)) return;
    if (std::ranges::any_of(rows_, &PriceRow::has_unpriced_use)) {
      add_note(period, is_export_ ? "some of the export has no price" : "some of the import has no price");
    } else {
      total.cost = sum;
    }
  }

 private:
  bool is_export_;
  std::vector<PriceRow> rows_;
};

}  // namespace

int places_of_currency(std::string_view currency) {
  constexpr auto whole =
      std::to_array<std::string_view>({"BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW", "PYG", "RWF",
                                       "UGX", "VND", "VUV", "XAF", "XOF", "XPF"});
  constexpr auto thousandths =
      std::to_array<std::string_view>({"BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"});
  const auto is_it = [typed = to_lower(currency)](std::string_view code) { return to_lower(code) == typed; };
  if (std::ranges::any_of(whole, is_it)) return 0;
  return std::ranges::any_of(thousandths, is_it) ? 3 : 2;
}

TimeOfUse::TimeOfUse(const ConsumptionQuery& query, const std::vector<PeriodUse>& periods) : query_(&query) {
  if (query.plan.empty()) return;
  std::optional<PlanDay> day;
  for (const PeriodUse& period : periods) {
    std::vector<Stretch>& stretches = stretches_.emplace_back();
    for (WallTime time = period.start; time < period.end; time = stretches.back().span.to) {
      const LocalTime local = query.site_zone.to_local(time);
      const auto date = std::chrono::floor<std::chrono::days>(local);
      if (!day || day->date != date) day.emplace(query.plan, date);
      const auto quarter = static_cast<std::size_t>((local - date) / quarter_length);
      const PricePeriod* fits =
          day->plan != nullptr ? day->plan->period_at(day->kind, day->month, quarter) : nullptr;
      if (stretches.empty() || stretches.back().period != fits)
        stretches.push_back({{time}, day->plan, fits});
      stretches.back().span.to =
          std::min(period.end, time - ((local - date) % quarter_length) + quarter_length);
    }
    if (stretches.back().plan == nullptr) stretches.clear();
  }
}

std::vector<TimeRange> TimeOfUse::spans() const {
  std::vector<TimeRange> all;
  for (const std::vector<Stretch>& stretches : stretches_) {
    for (const Stretch& stretch : stretches) all.push_back(stretch.span);
  }
  return all;
}

void TimeOfUse::split(const UseIn& use_in, std::vector<PeriodUse>& periods) const {
  for (std::size_t index = 0; index < stretches_.size(); ++index)
    split_period(stretches_[index], use_in, periods[index]);
}

void TimeOfUse::split_period(const std::vector<Stretch>& stretches, const UseIn& use_in,
                             PeriodUse& period) const {
  PriceRows rows(period.counters.back().point);
  const PricePlan* listed = nullptr;
  for (const Stretch& stretch : stretches) {
    // A day or more has a row for every period of the plan, in the plan's order.
    if (stretch.plan != listed && !is_within_a_day(query_->by)) {
      listed = stretch.plan;
      for (const PricePeriod& each : listed->periods) rows.add(&each, {.quality = Quality::measured});
    }
    rows.add(stretch.period, use_in(stretch.span));
  }
  rows.write(*query_, period);
}

}  // namespace meterd::billing
