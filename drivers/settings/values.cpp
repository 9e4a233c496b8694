#include "drivers/settings/values.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/notation.hpp"
#include "config/values.hpp"
#include "core/text.hpp"
#include "drivers/field_codec.hpp"
#include "drivers/meter_time.hpp"
#include "drivers/plan.hpp"

namespace meterd::drivers {
namespace {

bool is_ratio(const PointDef& point) {
  return point.divisor || point.point->name == "pt" || point.point->name == "ct";
}

std::optional<Ratio> typed_ratio(const PointDef& point, std::string_view typed) {
  return config::parse_ratio(typed, point.point->name == "pt" ? 'v' : 'a');
}

/// As the configuration takes them: a parity may be its letter, and a baud rate 19.2k.
bool is_typed_name(const PointDef& point, const std::string& name, std::string_view typed) {
  const std::string word = to_lower(typed);
  const bool is_parity = name == "none" || name == "even" || name == "odd";
  if (point.point->name.ends_with("parity") && is_parity && word == name.substr(0, 1)) return true;
  const auto baud = point.point->name.ends_with("baud") ? config::parse_baud(word) : std::nullopt;
  return to_lower(name) == (baud ? std::to_string(*baud) : word);
}

std::optional<Decimal> typed_number(const PointDef& point, std::string_view typed) {
  if (is_ratio(point)) {
    const std::optional<Ratio> ratio = typed_ratio(point, typed);
    return ratio ? std::optional(ratio->to_decimal()) : std::nullopt;
  }
  const std::string word = to_lower(typed);
  if (point.field.bit_count == 1 && point.field.add.is_zero()) {
    config::Faults ignored("");
    if (const auto on = config::as_bool({.kind = config::Node::Kind::scalar, .scalar = word}, ignored))
      return Decimal(*on ? 1 : 0);
  }
  const std::optional<std::int64_t> whole = config::parse_integer(typed);
  return whole ? Decimal(*whole) : Decimal::parse(typed);
}

}  // namespace

std::string doubt_about(const PointDef& point, std::string_view typed) {
  const std::optional<Ratio> ratio = is_ratio(point) ? typed_ratio(point, typed) : std::nullopt;
  if (ratio) return config::doubt_about_ratio(typed, *ratio);
  return point.field.names.empty() ? config::doubt_about_dots(typed) : "";
}

void put_text(const PointDef& point, std::string_view text, WordOrder word_order, Memory& memory) {
  const Field& field = point.field;
  if (!point.time.empty()) {
    encode_partial_time(point.time, text, memory);
  } else if (field.is_text()) {
    memory.set(field.location, write_text(field, text, word_order, memory.get(field.location)));
  } else {
    encode_number(field, Decimal::parse(text).value_or(Decimal()), word_order, memory);
  }
}

void SettingValues::take(const Image& image, const Span& need) {
  const bool is_item = need.table == Table::identifier;
  const std::uint32_t size = is_item ? map_->item_sizes.at(need.address) : 2 * need.count;
  const Image::Content content = image.get({need.table, need.address, 0, size});
  if (content.state == Image::State::present && (!is_item || content.item_size == size))
    set(need, content.bytes);
}

void SettingValues::set(const Span& span, ByteView bytes) {
  memory_.set({span.table, span.address}, bytes);
  for (std::uint32_t i = 0; i < span.count; ++i) known_.insert({span.table, span.address + i, 1});
}

void SettingValues::forget(const Span& span) {
  std::erase_if(known_, [&](const Span& one) { return span.contains(one); });
}

bool SettingValues::has(const Span& span) const {
  for (std::uint32_t i = 0; i < span.count; ++i) {
    if (!known_.contains({span.table, span.address + i, 1})) return false;
  }
  return true;
}

bool SettingValues::has(const PointDef& point) const {
  return std::ranges::all_of(needs_of(point), [&](const Span& need) { return has(need); });
}

Image SettingValues::image_of(const std::vector<Span>& spans) const {
  Image image;
  for (const Span& span : spans) {
    if (has(span)) image.put(*map_, span, bytes(span));
  }
  return image;
}

std::optional<Decimal> SettingValues::number(const Field& field) const {
  return decode_number(field, image_of({field.location.span()}), word_order_);
}

std::optional<std::string> SettingValues::text(const PointDef& point) const {
  if (!point.time.empty()) return decode_time_text(point.time, image_of(needs_of(point)), LocalTime());
  if (point.field.is_text()) {
    // A code that the driver has no name for comes as its number.
    const Decoded<std::string> words = read_text(point.field, image_of(needs_of(point)), word_order_);
    const bool is_code = words.status == Status::not_available && !words.value.empty();
    return words.ok() || is_code ? std::optional(words.value) : std::nullopt;
  }
  const std::optional<Decimal> value = number(point.field);
  if (!value) return std::nullopt;
  if (!point.divisor) return value->to_string();
  const std::optional<Ratio> ratio = Ratio::of(*value, number(*point.divisor).value_or(Decimal()));
  return ratio ? std::optional(ratio->to_string()) : std::nullopt;
}

void SettingValues::put(const PointDef& point, std::string_view text) {
  if (point.divisor) {
    const Decimal secondary = number(*point.divisor).value_or(Decimal());
    encode_number(point.field, Ratio::parse(text).value_or(Ratio()).apply(secondary), word_order_, memory_);
  } else {
    put_text(point, text, word_order_, memory_);
  }
  for (const Span& need : needs_of(point)) set(need, bytes(need));
}

CheckedValue SettingValues::check(const Setting& setting, std::string_view typed) const {
  const bool wiring = setting.points.size() > 1 && three_wire();
  const PointDef& point = setting.point(wiring);
  if (point.field.names.empty()) return check_number(setting, point, typed);
  for (const auto& [content, name] : point.field.names) {
    if (is_typed_name(point, name, typed)) return {.text = name};
  }
  return {.flaw = "is not " + setting.range(wiring)};
}

CheckedValue SettingValues::check_number(const Setting& setting, const PointDef& point,
                                         std::string_view typed) const {
  std::optional<Decimal> value = typed_number(point, typed);
  if (!value)
    return {.flaw = is_ratio(point) ? "is not a ratio such as 40 or 200/5"
                                    : "is not a number; write one with no unit"};
  std::string wanted = value->to_string();
  SettingValues trial(*map_, word_order_);
  if (point.divisor) {
    const Ratio ratio = typed_ratio(point, typed).value_or(Ratio());
    const Span place = point.divisor->location.span();
    trial.set(place, bytes(place));
    value = ratio.apply(number(*point.divisor).value_or(Decimal()));
    wanted = ratio.to_string();
  }
  const bool listed = setting.one_of.empty() || std::ranges::count(setting.one_of, *value) != 0;
  if (!listed || *value < setting.min.value_or(*value) || *value > setting.max.value_or(*value))
    return {.flaw = "is not " + setting.range(false)};
  trial.put(point, wanted);
  const std::string held = trial.text(point).value_or("");
  if (held == wanted) return {.text = wanted};
  return {.flaw = fmt::format("cannot be held exactly; the meter would make it {}", held)};
}

Setup SettingValues::setup() const {
  return decode_setup(*map_, image_of(needs_of(map_->setup, false)), word_order_);
}

}  // namespace meterd::drivers
