#include "core/json.hpp"

#include <boost/json/basic_parser_impl.hpp>
#include <boost/json/src.hpp>

#include <limits>
#include <utility>

namespace meterd {
namespace {

/// Builds a `Json` from the parser's events. Boost's own tree would turn numbers into doubles.
class TreeBuilder {
 public:
  using Text = boost::json::string_view;
  using Failure = boost::json::error_code;

  static constexpr std::size_t max_object_size = std::numeric_limits<std::size_t>::max();
  static constexpr std::size_t max_array_size = max_object_size;
  static constexpr std::size_t max_key_size = max_object_size;
  static constexpr std::size_t max_string_size = max_object_size;

  Json take() { return std::move(open_.front().items.front()); }

  bool on_object_begin(Failure& /*error*/) { return open(Json::Kind::object); }
  bool on_array_begin(Failure& /*error*/) { return open(Json::Kind::array); }
  bool on_object_end(std::size_t /*size*/, Failure& /*error*/) { return close(); }
  bool on_array_end(std::size_t /*size*/, Failure& /*error*/) { return close(); }
  bool on_key_part(Text part, std::size_t /*size*/, Failure& /*error*/) { return append(next_.key, part); }
  bool on_key(Text part, std::size_t /*size*/, Failure& /*error*/) { return append(next_.key, part); }
  bool on_string_part(Text part, std::size_t /*size*/, Failure& /*error*/) {
    return append(next_.scalar, part);
  }
  bool on_number_part(Text part, Failure& /*error*/) { return append(next_.scalar, part); }
  bool on_string(Text part, std::size_t /*size*/, Failure& /*error*/) {
    return add(Json::Kind::string, part);
  }
  bool on_int64(std::int64_t /*value*/, Text part, Failure& /*error*/) {
    return add(Json::Kind::number, part);
  }
  bool on_uint64(std::uint64_t /*value*/, Text part, Failure& /*error*/) {
    return add(Json::Kind::number, part);
  }
  bool on_double(double /*value*/, Text part, Failure& /*error*/) { return add(Json::Kind::number, part); }
  bool on_bool(bool value, Failure& /*error*/) { return add(Json::Kind::boolean, value ? "true" : "false"); }
  bool on_null(Failure& /*error*/) { return add(Json::Kind::null, ""); }
  static bool on_document_begin(Failure& /*error*/) { return true; }
  static bool on_document_end(Failure& /*error*/) { return true; }
  static bool on_comment_part(Text /*part*/, Failure& /*error*/) { return true; }
  static bool on_comment(Text /*part*/, Failure& /*error*/) { return true; }

 private:
  static bool append(std::string& text, Text part) {
    text.append(part.data(), part.size());
    return true;
  }

  bool add(Json::Kind kind, Text last_part) {
    next_.kind = kind;
    append(next_.scalar, last_part);
    open_.back().items.push_back(std::exchange(next_, {}));
    return true;
  }

  bool open(Json::Kind kind) {
    next_.kind = kind;
    open_.push_back(std::exchange(next_, {}));
    return true;
  }

  bool close() {
    Json closed = std::move(open_.back());
    open_.pop_back();
    open_.back().items.push_back(std::move(closed));
    return true;
  }

  std::vector<Json> open_ = std::vector<Json>(1);
  Json next_;
};

}  // namespace

std::optional<Json> Json::parse(std::string_view text) {
  boost::json::basic_parser<TreeBuilder> parser{boost::json::parse_options()};
  boost::json::error_code error;
  const std::size_t used = parser.write_some(false, text.data(), text.size(), error);
  if (error || used != text.size()) return std::nullopt;
  return parser.handler().take();
}

const Json& Json::operator[](std::string_view name) const {
  static const Json missing;
  if (kind != Kind::object) return missing;
  for (const Json& member : items) {
    if (member.key == name) return member;
  }
  return missing;
}

std::optional<std::string> Json::text() const {
  return kind == Kind::string ? std::optional(scalar) : std::nullopt;
}

std::optional<Decimal> Json::number() const {
  return kind == Kind::number ? Decimal::parse(scalar) : std::nullopt;
}

std::optional<std::int64_t> Json::integer() const {
  const auto decimal = number();
  if (!decimal || Decimal(decimal->to_integer()) != *decimal) return std::nullopt;
  return decimal->to_integer();
}

std::optional<bool> Json::boolean() const {
  return kind == Kind::boolean ? std::optional(scalar == "true") : std::nullopt;
}

}  // namespace meterd
