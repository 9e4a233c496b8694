#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/decode.hpp"
#include "drivers/encode.hpp"
#include "drivers/image.hpp"
#include "drivers/settings/setting.hpp"

namespace meterd::drivers {

/// Puts a point's value, as `SettingValues::text` gives it, among the bytes around it. Not for a ratio of two
/// rated values.
void put_text(const PointDef& point, std::string_view text, WordOrder word_order, Memory& memory);

/// Why what a person has typed was probably not meant as it reads, or empty.
std::string doubt_about(const PointDef& point, std::string_view typed);

/// A value as it would be read back, or what is wrong with it.
struct CheckedValue {
  std::string text;
  std::string flaw;  ///< goes on from the value: "is not 1 to 247"
};

/// The bytes of a meter's settings, as they are or as they are to be, and their values as text.
class SettingValues {
 public:
  /// The map must outlive it.
  SettingValues(const Map& map, WordOrder word_order) : map_(&map), word_order_(word_order) {}

  const Map& map() const { return *map_; }
  WordOrder word_order() const { return word_order_; }

  /// Copies one of a map's needs, if the image has all of it.
  void take(const Image& image, const Span& need);
  void set(const Span& span, ByteView bytes);
  void forget(const Span& span);
  bool has(const Span& span) const;
  bool has(const PointDef& point) const;
  Bytes bytes(const Span& span) const { return memory_.reply_data(*map_, span); }

  /// Nothing if it has not been read, or makes no sense. A date of zeros is empty.
  std::optional<std::string> text(const PointDef& point) const;
  std::optional<Decimal> number(const Field& field) const;
  void put(const PointDef& point, std::string_view text);
  /// Holds what a person has typed against a setting that is not a schedule.
  CheckedValue check(const Setting& setting, std::string_view typed) const;

  Setup setup() const;
  bool three_wire() const { return setup().three_wire.value_or(false); }

 private:
  Image image_of(const std::vector<Span>& spans) const;
  CheckedValue check_number(const Setting& setting, const PointDef& point, std::string_view typed) const;

  const Map* map_;
  WordOrder word_order_;
  Memory memory_;
  std::set<Span> known_;  ///< single registers and identifiers
};

}  // namespace meterd::drivers
