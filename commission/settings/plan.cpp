#include "commission/settings/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <tuple>

#include "config/yaml/wording.hpp"
#include "core/text.hpp"
#include "drivers/settings/schedule.hpp"

namespace meterd::commission {
namespace {

using drivers::PointDef;
using drivers::Schedule;
using drivers::Setting;
using drivers::SettingValues;

/// A file from one meter must not take another off its line.
bool says_where_it_is(std::string_view name) {
  return drivers::is_link_setting(name) || name == "dlt645_address";
}

const drivers::Field* divisor_of(const Setting& setting) {
  return setting.points.empty() ? nullptr : setting.points.front().divisor.get();
}

/// The setting that is the rated secondary value of a ratio, or null.
const Setting* secondary_of(const drivers::Settings& settings, const Setting& ratio) {
  const drivers::Field* divisor = divisor_of(ratio);
  for (const Setting& other : settings.writable) {
    if (divisor != nullptr && !other.schedule &&
        other.points.front().field.location.span() == divisor->location.span())
      return &other;
  }
  return nullptr;
}

std::int64_t whole_value(const Setting& setting, const SettingValues& values) {
  return values.number(setting.points.front().field).value_or(Decimal()).to_integer();
}

void add_use(SettingChange& table, bool was_in_use, bool in_use) {
  if (!in_use) {
    table.consequences.emplace_back("no season or month names this table, so the meter will not count by it");
  } else if (was_in_use) {
    table.consequences.emplace_back("the table is in use, and counts even while it is half written");
  }
}

bool is_allowed_multiple(const Setting& period, std::int64_t whole, std::int64_t step) {
  return step > 0 && whole % step == 0 && (period.max_multiple == 0 || whole / step <= period.max_multiple);
}

class Planner {
 public:
  Planner(const SettingValues& present, const drivers::Image& image, const std::vector<std::string>& tariffs)
      : present_(&present),
        image_(&image),
        tariffs_(&tariffs),
        settings_(present.map().settings.get()),
        plan_{present} {}

  SettingsPlan plan_for(const std::vector<Wish>& wishes) {
    for (const Wish& wish : wishes) resolve(wish);
    add_secondaries();
    // What a value means may hang on the wiring or a rated value, and a table on the counts.
    std::ranges::stable_sort(asked_, {}, [](const Asked& one) {
      return std::tuple(one.change.setting->schedule.has_value(), divisor_of(*one.change.setting) != nullptr,
                        one.change.name != "wiring");
    });
    for (const Asked& one : asked_) put(one);
    if (plan_.faults.empty()) find_differences();
    if (plan_.faults.empty()) check_together();
    if (!plan_.faults.empty()) return std::move(plan_);
    std::vector<SettingChange> changes;
    changes.reserve(asked_.size());
    for (Asked& one : asked_) changes.push_back(std::move(one.change));
    plan_.steps = steps_for(std::move(changes), *present_, plan_.target);
    return std::move(plan_);
  }

 private:
  struct Asked {
    Wish wish;
    SettingChange change;
    bool waits = false;  ///< for the other tables, and the seasons
  };

  void complain(const Wish& wish, std::string_view text) {
    plan_.faults.push_back(fmt::format("{}: {}: {}", wish.origin, wish.name, text));
  }

  std::vector<Asked>::iterator asked_for(const Setting* setting) {
    return std::ranges::find(asked_, setting, [](const Asked& one) { return one.change.setting; });
  }

  void complain_of_name(const Wish& wish) {
    const drivers::Map& map = present_->map();
    const auto is_it = [&](const PointDef& point) { return point.point->name == wish.name; };
    if (map.find(wish.name) != nullptr || std::ranges::any_of(settings_->also_read, is_it) ||
        wish.name == "password")
      return complain(wish, "it is not written: " + why_read_only(map, wish.name));
    std::vector<std::string> names;
    names.reserve(settings_->writable.size());
    for (const Setting& setting : settings_->writable) names.push_back(setting.name);
    const std::optional<std::string> likely = nearest(wish.name, names);
    plan_.faults.push_back(fmt::format(
        "{}: this model has no setting {}; {}", wish.origin, config::in_quotes(wish.name),
        likely ? fmt::format("did you mean '{}'?", *likely) : "`meterd settings` with no change lists them"));
  }

  void leave_alone(const Wish& wish) {
    const Setting* setting = settings_->find(wish.name);
    if (setting == nullptr || present_->text(setting->points.front()) != wish.text)
      plan_.notes.push_back(fmt::format("{} in the file is left alone; change it with --set", wish.name));
  }

  void resolve(const Wish& wish) {
    if (wish.is_from_file() && says_where_it_is(wish.name)) return leave_alone(wish);
    const Setting* setting = settings_->holder_of(wish.name);
    if (setting == nullptr) return complain_of_name(wish);
    SettingChange change{.name = wish.name, .setting = setting};
    for (const PointDef* part : setting->parts()) {
      if (!present_->has(*part))
        return complain(wish, "this meter does not tell it, so it may lack that option");
      if (setting->schedule && part->point->name == wish.name) change.slot = part;
    }
    const auto other = asked_for(setting);
    if (other != asked_.end() && (change.slot == nullptr || other->change.slot == nullptr))
      return complain(wish, fmt::format("it clashes with {}; keep one", other->wish.name));
    asked_.push_back({wish, std::move(change)});
  }

  /// `ct=200/1` also sets the rated secondary current, on a model that has one.
  void add_secondaries() {
    for (const Asked& ratio : std::vector(asked_)) {
      const Setting* secondary = secondary_of(*settings_, *ratio.change.setting);
      const std::size_t slash = ratio.wish.text.find_first_of("/:");
      if (secondary == nullptr || slash == std::string::npos) continue;
      const Wish wish{secondary->name, std::string(trim(ratio.wish.text.substr(slash + 1))),
                      ratio.wish.origin};
      const drivers::CheckedValue implied = present_->check(*secondary, wish.text);
      if (!implied.flaw.empty()) continue;
      const auto given = asked_for(secondary);
      if (given == asked_.end()) {
        resolve(wish);
      } else if (given->wish.is_from_file() && !wish.is_from_file()) {
        given->wish = wish;
      } else if (given->wish.is_from_file() == wish.is_from_file() &&
                 present_->check(*secondary, given->wish.text).text != implied.text) {
        complain(ratio.wish, fmt::format("it ends in {}, but {} is given as {}; make them agree",
                                         implied.text, secondary->name, config::in_quotes(given->wish.text)));
      }
    }
  }

  std::string put_table(const Schedule& schedule, const std::string& text) {
    const drivers::Rows wanted = drivers::parse_rows(schedule.kind, text, *tariffs_);
    if (!wanted.flaw.empty()) return wanted.flaw;
    SettingValues filled = plan_.target;
    std::string flaw = drivers::put_rows(schedule, wanted.rows, filled);
    // The same table may lie in the slots in more than one way.
    if (flaw.empty() &&
        drivers::describe_rows(schedule, filled) != drivers::describe_rows(schedule, plan_.target))
      plan_.target = std::move(filled);
    return flaw;
  }

  std::string put_slot(const Schedule& schedule, const PointDef& slot, const std::string& text) {
    const bool is_time = !slot.time.empty();
    const bool valid = is_time ? drivers::parse_start(schedule.kind, text).has_value()
                               : parse_digits(text, 10).value_or(100) < 100;
    if (!valid)
      return config::in_quotes(text) +
             (is_time ? " is not a valid time or date" : " is not a number up to 99");
    plan_.target.put(slot, text);
    const std::string held = plan_.target.text(slot).value_or("");
    const bool exact =
        is_time ? drivers::parse_start(schedule.kind, held) == drivers::parse_start(schedule.kind, text)
                : parse_digits(held, 10) == parse_digits(text, 10);
    return exact ? "" : config::in_quotes(text) + " cannot be held exactly";
  }

  std::string put_value(const Setting& setting, const std::string& text) {
    SettingValues& target = plan_.target;
    const PointDef& point = setting.point(target.three_wire());
    if (target.text(point) == text) return {};
    if (const std::string doubt = drivers::doubt_about(point, text); !doubt.empty())
      return fmt::format("{} {}", config::in_quotes(text), doubt);
    const drivers::CheckedValue value = target.check(setting, text);
    if (!value.flaw.empty())
      return fmt::format("{} {}{}", config::in_quotes(text), value.flaw, config::lookalike_hint(text));
    if (target.text(point) != value.text) target.put(point, value.text);
    return {};
  }

  void put(const Asked& one) {
    const Setting& setting = *one.change.setting;
    std::string flaw;
    if (!setting.schedule) {
      flaw = put_value(setting, one.wish.text);
    } else if (one.change.slot != nullptr) {
      flaw = put_slot(*setting.schedule, *one.change.slot, one.wish.text);
    } else {
      flaw = put_table(*setting.schedule, one.wish.text);
    }
    if (!flaw.empty()) complain(one.wish, flaw);
  }

  /// A new rated secondary value is a part of its ratio's change.
  void fold_secondaries() {
    for (const Setting& ratio : settings_->writable) {
      const auto secondary = asked_for(secondary_of(*settings_, ratio));
      if (secondary == asked_.end()) continue;
      const auto whole = asked_for(&ratio);
      const bool differs = secondary->change.text_in(*present_) != secondary->change.text_in(plan_.target);
      if (whole != asked_.end()) {
        whole->change.with_secondary = differs;
      } else if (differs) {
        complain(secondary->wish, fmt::format("alone it would change the ratio; give {} too", ratio.name));
      }
      asked_.erase(secondary);
    }
  }

  /// Leaves in `asked_` what is to change, in the order of writing.
  void find_differences() {
    fold_secondaries();
    for (Asked& one : asked_) {
      SettingChange& change = one.change;
      change.before = change.text_in(*present_);
      change.after = change.text_in(plan_.target);
      bool differs = false;
      for (const PointDef* part :
           change.slot != nullptr ? std::vector{change.slot} : change.setting->parts()) {
        differs = differs || present_->text(*part) != plan_.target.text(*part);
        change.places.push_back(part->field.location.span());
        if (change.with_secondary) change.places.push_back(part->divisor->location.span());
      }
      if (!differs && !change.with_secondary) change.places.clear();
      std::ranges::sort(change.places);
    }
    std::erase_if(asked_, [](const Asked& one) { return one.change.places.empty(); });
    const drivers::TariffCalendar before(*present_);
    const drivers::TariffCalendar after(plan_.target);
    for (Asked& one : asked_) one.waits = must_wait(*one.change.setting, before, after);
    std::ranges::stable_sort(asked_, {}, [](const Asked& one) {
      const SettingChange& change = one.change;
      return std::tuple(change.setting->danger == drivers::Danger::communication,
                        drivers::is_link_setting(change.name), one.waits, change.setting);
    });
  }

  /// A table is changed after the seasons have left it, and a count is lowered when nothing is above it.
  bool must_wait(const Setting& setting, const drivers::TariffCalendar& before,
                 const drivers::TariffCalendar& after) const {
    if (const std::optional<Schedule>& table = setting.schedule)
      return table->kind == Schedule::Kind::day && before.uses(table->number) && !after.uses(table->number);
    return (setting.name == "tariff_count" || setting.name == "tariff_table_count") &&
           whole_value(setting, plan_.target) < whole_value(setting, *present_);
  }

  void check_together() {
    for (const Asked& one : asked_) check_doubts(one);
    const drivers::TariffCalendar before(*present_);
    const drivers::TariffCalendar after(plan_.target);
    for (const Setting& setting : settings_->writable) {
      if (setting.schedule) check_schedule(setting, before, after);
      if (!setting.multiple_of.empty()) check_multiple(setting, *settings_->find(setting.multiple_of));
    }
  }

  void check_doubts(const Asked& one) {
    const Setting& setting = *one.change.setting;
    if (!is_settled(setting, *present_, *image_)) complain(one.wish, "it is not written: " + setting.doubt);
    if (setting.schedule && setting.schedule->confirm && !drivers::shows_encoding(*present_)) {
      complain(
          one.wish,
          "it is not written: the manual leaves open how its times are encoded, and no table in the meter "
          "shows it; enter one table that begins at 00:00 on the panel first");
    }
  }

  std::string flaw_of_table_in_use(const Schedule& table, const SettingValues& values) const {
    const drivers::Rows rows = drivers::read_rows(table, values);
    const Setting* count = settings_->find("tariff_table_count");
    if (count != nullptr && !count->schedule && whole_value(*count, values) < table.number)
      return "its number is above " + count->name;
    return rows.flaw.empty() && rows.rows.empty() ? "it is empty, yet in use" : rows.flaw;
  }

  /// A table is judged as a whole if it changes, or if another change bears on it.
  void check_schedule(const Setting& setting, const drivers::TariffCalendar& before,
                      const drivers::TariffCalendar& after) {
    const Schedule& schedule = *setting.schedule;
    const bool of_day = schedule.kind == Schedule::Kind::day;
    const bool in_use = !of_day || after.uses(schedule.number);
    const bool was_in_use = !of_day || before.uses(schedule.number);
    const drivers::Rows old = drivers::read_rows(schedule, *present_);
    const drivers::Rows rows = drivers::read_rows(schedule, plan_.target);
    const std::string flaw = of_day && in_use ? flaw_of_table_in_use(schedule, plan_.target) : rows.flaw;
    if (const auto own = asked_for(&setting); own != asked_.end()) {
      if (!flaw.empty()) complain(own->wish, fmt::format("{} would not be valid: {}", setting.name, flaw));
      if (of_day) add_use(own->change, was_in_use, in_use);
      return;
    }
    if (!in_use || asked_.empty()) return;
    const std::string& origin = asked_.front().wish.origin;
    const bool was_sound =
        !old.rows.empty() && (!of_day || flaw_of_table_in_use(schedule, *present_).empty());
    const bool named_anew = of_day && asked_for(settings_->find("seasons")) != asked_.end();
    if (!flaw.empty() && (!was_in_use || was_sound || named_anew)) {
      plan_.faults.push_back(
          fmt::format("{}: {} would be in use, and not valid: {}; give it too", origin, setting.name, flaw));
    } else if (rows.rows != old.rows) {
      plan_.faults.push_back(fmt::format("{}: the new count would also change {} to {}; give that table too",
                                         origin, setting.name,
                                         drivers::format_rows(schedule.kind, rows.rows)));
    }
  }

  /// A meter may answer a pair that does not go together by resetting both, so not even the first write may
  /// make one.
  void check_multiple(const Setting& period, const Setting& step) {
    const auto of_period = asked_for(&period);
    const auto of_step = asked_for(&step);
    if (of_period == asked_.end() && of_step == asked_.end()) return;
    const Wish& wish = (of_period != asked_.end() ? of_period : of_step)->wish;
    const std::int64_t new_period = whole_value(period, plan_.target);
    const std::int64_t new_step = whole_value(step, plan_.target);
    if (!is_allowed_multiple(period, new_period, new_step)) {
      return complain(
          wish, fmt::format(
                    "{} ({}) must be a multiple of {} ({}){}", period.name, new_period, step.name, new_step,
                    period.max_multiple == 0 ? "" : fmt::format(", {} times at most", period.max_multiple)));
    }
    if (of_period == asked_.end() || of_step == asked_.end()) return;
    const bool step_first = is_allowed_multiple(period, whole_value(period, *present_), new_step);
    if (!step_first && !is_allowed_multiple(period, new_period, whole_value(step, *present_))) {
      return complain(
          wish, fmt::format("it and {} are written one by one, and either order would leave a pair that does "
                            "not go together; change them in several steps, through other values",
                            step.name));
    }
    if (step_first != (of_step < of_period)) std::iter_swap(of_step, of_period);
  }

  const SettingValues* present_;
  const drivers::Image* image_;
  const std::vector<std::string>* tariffs_;
  const drivers::Settings* settings_;
  SettingsPlan plan_;
  std::vector<Asked> asked_;
};

}  // namespace

std::string_view name_of(Progress progress) {
  static constexpr std::array names{"planned", "made", "partly_made", "not_made", "unknown"};
  return names.at(static_cast<std::size_t>(progress));
}

std::string SettingChange::text_in(const SettingValues& values) const {
  if (slot != nullptr) return values.text(*slot).value_or("?");
  if (setting->schedule) return drivers::describe_rows(*setting->schedule, values);
  const PointDef& point = setting->point(values.three_wire());
  if (!with_secondary) return values.text(point).value_or("?");
  return fmt::format("{}/{}", values.number(point.field).value_or(Decimal()).to_string(),
                     values.number(*point.divisor).value_or(Decimal()).to_string());
}

SettingsPlan plan_settings(const SettingValues& present, const drivers::Image& image,
                           const std::vector<Wish>& wishes, const std::vector<std::string>& tariffs) {
  return Planner(present, image, tariffs).plan_for(wishes);
}

}  // namespace meterd::commission
