#include "config/reader/price_plans.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "config/yaml/wording.hpp"
#include "core/quarter.hpp"
#include "core/text.hpp"

namespace meterd::config {
namespace {

constexpr std::size_t most_plan_entries = 1000;
constexpr std::size_t most_price_periods = 200;
constexpr std::size_t most_holidays = 2000;
constexpr std::size_t longest_currency = 16;

const std::vector<std::string>& day_names() {
  static const std::vector<std::string> names{"sun", "mon", "tue", "wed", "thu", "fri", "sat", "holiday"};
  return names;
}

const std::vector<std::string>& month_names() {
  static const std::vector<std::string> names{"jan", "feb", "mar", "apr", "may", "jun",
                                              "jul", "aug", "sep", "oct", "nov", "dec"};
  return names;
}

/// An empty list is refused, since to leave the key out means all.
std::vector<const Node*> chosen_items(MapReader& map, std::string_view key) {
  const std::size_t faults_before = map.faults().size();
  std::vector<const Node*> items = map.list(key);
  if (items.empty() && map.get(key) != nullptr && map.faults().size() == faults_before)
    complain(*map.get(key), "nothing is listed; name some, or remove the key to mean all", map.faults());
  return items;
}

std::optional<std::chrono::local_days> parse_plain_date(const std::string& text) {
  const std::optional<LocalTime> time =
      text.find(':') == std::string::npos ? parse_local_time(text) : std::nullopt;
  return time ? std::optional(std::chrono::floor<std::chrono::days>(*time)) : std::nullopt;
}

/// Also "2027/7/1" and "2027.07.01". With the year in front, every country puts the month next.
std::optional<std::chrono::local_days> parse_typed_date(const std::string& text) {
  const std::vector<std::string_view> parts = split(text, "-/.");
  if (parts.size() != 3) return std::nullopt;
  return parse_plain_date(fmt::format("{}-{:0>2}-{:0>2}", parts[0], parts[1], parts[2]));
}

std::optional<std::chrono::local_days> as_first_day(const Node& node, Faults& faults) {
  const std::optional<std::string> text = as_text(node, faults);
  const auto date = parse_typed_date(text.value_or(""));
  if (text && !date) reject(node, "is not a date; write one like 2027-07-01", faults);
  return date;
}

/// "07:15" gives 29.
std::optional<std::size_t> parse_quarter_of_day(std::string_view text) {
  text = trim(text);
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos || text.size() != colon + 3) return std::nullopt;
  const auto hour = parse_digits(text.substr(0, colon), 10);
  const auto minute = parse_digits(text.substr(colon + 1), 10);
  if (!hour || !minute || *hour > 24 || *minute > 45 || *minute % 15 != 0) return std::nullopt;
  const auto quarter = static_cast<std::size_t>((*hour * 4) + (*minute / 15));
  return quarter <= quarters_a_day ? std::optional(quarter) : std::nullopt;
}

void add_hours(const Node& node, PricePeriod& period, Faults& faults) {
  const std::optional<std::string> text = as_text(node, faults);
  if (!text) return;
  const std::size_t dash = text->find('-');
  const auto from = parse_quarter_of_day(text->substr(0, dash));
  const auto to = dash == std::string::npos ? std::nullopt : parse_quarter_of_day(text->substr(dash + 1));
  if (!from || !to || from == to || *from == quarters_a_day) {
    reject(node,
           "is not valid; write two different times on quarter-hours, such as \"07:00-22:15\", and put "
           "several spans in square brackets",
           faults);
    return;
  }
  const std::size_t end = *to > *from ? *to : *to + quarters_a_day;
  for (std::size_t quarter = *from; quarter < end; ++quarter) period.quarters.set(quarter % quarters_a_day);
}

std::optional<std::size_t> as_month(const Node& node, Faults& faults) {
  if (!parse_digits(node.scalar, 10)) return as_choice(node, month_names(), faults);
  const auto number = as_integer(node, 1, 12, faults);
  return number ? std::optional(static_cast<std::size_t>(*number - 1)) : std::nullopt;
}

std::optional<Decimal> as_price(const Node& node, Faults& faults) {
  const std::optional<Decimal> price = as_decimal(node, faults);
  if (!price || (price->abs() <= Decimal(1, 9) && price->exponent() >= -9)) return price;
  reject(node, "is out of range; give the price of one kWh, with at most 9 decimal places", faults);
  return std::nullopt;
}

PricePeriod read_price_period(const Node& node, Faults& faults) {
  MapReader map(node, faults);
  PricePeriod period;
  if (const Node* name = map.require("name")) {
    assign(period.name, as_name(*name, faults));
    const std::string& text = period.name;
    if (text == "total" || (text.size() == 2 && text[0] == 't' && text[1] >= '1' && text[1] <= '8'))
      reject(*name, "already names a row of the report; choose another, such as 'peak' or 'T1'", faults);
  }
  for (const Node* item : chosen_items(map, "days")) {
    if (const auto day = as_choice(*item, day_names(), faults)) period.days.set(*day);
  }
  for (const Node* item : chosen_items(map, "months")) {
    if (const auto month = as_month(*item, faults)) period.months.set(*month);
  }
  for (const Node* item : chosen_items(map, "hours")) add_hours(*item, period, faults);
  period.price = read(map, "price", as_price);
  period.export_price = read(map, "export_price", as_price);
  return period;
}

std::vector<const Node*> limited_list(const Node* node, std::size_t most, Faults& faults) {
  std::vector<const Node*> items = as_list(node, faults);
  if (items.size() <= most) return items;
  complain(*node, fmt::format("there are too many; the limit is {}", most), faults);
  return {};
}

void read_holidays(MapReader& map, PricePlan& plan) {
  for (const Node* item : limited_list(map.get("holidays"), most_holidays, map.faults())) {
    const std::optional<std::string> text = as_text(*item, map.faults());
    if (!text) continue;
    if (const auto date = parse_typed_date(*text)) {
      plan.holidays.push_back(*date);
    } else if (const auto in_a_leap_year = parse_plain_date("2000-" + *text)) {
      const std::chrono::year_month_day civil(*in_a_leap_year);
      plan.yearly_holidays.push_back(civil.month() / civil.day());
    } else {
      reject(*item, "is not a date; write 2027-03-26, or 12-25 for every year", map.faults());
    }
  }
}

/// Every quarter-hour needs a period, so that the periods add up to the total.
void check_coverage(const PricePlan& plan, const std::vector<const Node*>& nodes, Context& context) {
  const bool has_holidays = !plan.holidays.empty() || !plan.yearly_holidays.empty();
  std::vector<bool> used(plan.periods.size());
  for (std::size_t moment = 0; moment < std::size_t{has_holidays ? 8U : 7U} * 12 * quarters_a_day; ++moment) {
    const std::size_t quarter = moment % quarters_a_day;
    const std::size_t month = moment / quarters_a_day % 12;
    const std::size_t day = moment / quarters_a_day / 12;
    const PricePeriod* period = plan.period_at(day, month, quarter);
    if (period == nullptr) {
      context.faults.add(
          *nodes.back(),
          fmt::format("no period of plan {} fits {:02}:{:02} on a {} in {}; end the list with one "
                      "that has no days, months or hours",
                      in_quotes(plan.name), quarter / 4, quarter % 4 * 15, day_names()[day],
                      month_names()[month]));
      return;
    }
    used[static_cast<std::size_t>(period - plan.periods.data())] = true;
  }
  for (std::size_t i = 0; i < used.size(); ++i) {
    if (used[i]) continue;
    context.warnings.add(*nodes[i],
                         fmt::format("period {} never applies; the first that fits wins, so move it up",
                                     in_quotes(plan.periods[i].name)));
  }
}

struct PlanEntry {
  PricePlan plan;
  const Node* node = nullptr;
  std::vector<const Node*> periods;
  bool is_sound = false;
};

PlanEntry read_plan_entry(const Node& node, Faults& faults) {
  const std::size_t faults_before = faults.size();
  PlanEntry entry{.node = &node};
  PricePlan& plan = entry.plan;
  MapReader map(node, faults);
  if (const Node* name = map.require("name")) assign(plan.name, as_name(*name, faults));
  plan.from = read(map, "from", as_first_day);
  if (const Node* currency = map.get("currency"))
    assign(plan.currency, as_line(*currency, longest_currency, faults));
  read_holidays(map, plan);
  const Node* periods = map.require("periods");
  entry.periods = limited_list(periods, most_price_periods, faults);
  for (const Node* item : entry.periods) plan.periods.push_back(read_price_period(*item, faults));
  if (periods != nullptr && plan.periods.empty() && faults.size() == faults_before)
    complain(*periods, "none is listed; add one, such as {name: flat, price: 0.25}", faults);
  entry.is_sound = faults.size() == faults_before && !plan.periods.empty();
  return entry;
}

void follow_on(const PlanEntry& before, PlanEntry& entry, Faults& faults) {
  PricePlan& plan = entry.plan;
  if (plan.from == before.plan.from && entry.is_sound && before.is_sound) {
    faults.add(*entry.node,
               fmt::format("plan {} already has an entry from the same day on line {}; give this one "
                           "another 'from' or another name",
                           in_quotes(plan.name), before.node->line));
  }
  if (entry.node->find("holidays") == nullptr) {
    plan.holidays = before.plan.holidays;
    plan.yearly_holidays = before.plan.yearly_holidays;
  }
}

void check_prices(const PlanEntry& entry, const std::string& currency, Context& context) {
  const std::vector<PricePeriod>& periods = entry.plan.periods;
  if (!entry.plan.currency.empty() && entry.plan.currency != currency) {
    reject(*entry.node->find("currency"),
           fmt::format("differs from this plan's {}; a plan has one currency", currency), context.faults);
  }
  bool has_prices = false;
  for (const auto& [key, price] :
       {std::pair("price", &PricePeriod::price), std::pair("export_price", &PricePeriod::export_price)}) {
    const auto is_priced = [member = price](const PricePeriod& period) {
      return (period.*member).has_value();
    };
    if (std::ranges::none_of(periods, is_priced)) continue;
    has_prices = true;
    if (std::ranges::all_of(periods, is_priced)) continue;
    context.warnings.add(*entry.node,
                         fmt::format("only some periods have a '{0}', so a total may have no cost; "
                                     "write '{0}: 0' where it is free",
                                     key));
  }
  if (has_prices && currency.empty())
    context.faults.add(*entry.node, "prices need a currency; add one, such as 'currency: EUR'");
}

}  // namespace

std::vector<PricePlan> read_price_plans(MapReader& map, Context& context) {
  std::vector<PlanEntry> entries;
  for (const Node* item : limited_list(map.get("time_of_use"), most_plan_entries, context.faults))
    entries.push_back(read_plan_entry(*item, context.faults));
  std::ranges::stable_sort(entries, {}, [](const PlanEntry& entry) { return entry.plan.from; });
  std::map<std::string, std::string> currencies;
  for (const PlanEntry& entry : entries) {
    if (!entry.plan.currency.empty()) currencies.emplace(entry.plan.name, entry.plan.currency);
  }
  std::map<std::string, const PlanEntry*> latest;
  std::vector<PricePlan> plans;
  for (PlanEntry& entry : entries) {
    if (const PlanEntry* before = std::exchange(latest[entry.plan.name], &entry))
      follow_on(*before, entry, context.faults);
    if (entry.is_sound) {
      check_prices(entry, currencies[entry.plan.name], context);
      check_coverage(entry.plan, entry.periods, context);
    }
    plans.push_back(entry.plan);
    plans.back().currency = currencies[entry.plan.name];
  }
  return plans;
}

}  // namespace meterd::config
