#include "config/value_slips.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <initializer_list>

#include "config/notation.hpp"
#include "config/yaml/wording.hpp"
#include "core/text.hpp"

namespace meterd::config {
namespace {

bool is_one_of(std::string_view key, std::initializer_list<std::string_view> keys) {
  return std::ranges::find(keys, key) != keys.end();
}

/// The value may be a secret, so these do not quote it.
void warn_of_pasted_text(const Node& node, Faults& warnings) {
  const std::string_view text = node.scalar;
  const bool is_invisible =
      text.find("\u200B") != std::string_view::npos || text.ends_with("\u00A0") || text.ends_with("\u3000");
  if (is_invisible)
    complain(node, "the value has an invisible character, as pasted text often does; type it again",
             warnings);
  if (text.starts_with("„") || text.starts_with("«"))
    complain(node, "these quotation marks become part of the value; use \" instead", warnings);
}

void warn_of_variable(const Node& secret, Faults& warnings) {
  if (!secret.scalar.starts_with("${") || !secret.scalar.ends_with('}')) return;
  complain(secret, fmt::format("a variable is not replaced here; give its name under {}_env", secret.key),
           warnings);
}

void warn_of_path(const Node& node, Faults& warnings) {
  if (node.scalar.starts_with('$')) {
    reject(node, "begins with a variable, which is not replaced; write the path out in full", warnings);
  } else if (node.scalar.find(":\\") == 1) {
    reject(node, "is a Windows path; on Linux a path looks like /var/lib/meterd", warnings);
  }
}

void warn_of_number(const Node& node, std::string_view key, Faults& warnings) {
  const bool is_amount = is_one_of(key, {"ct", "pt", "max_power", "max_rate", "modulus"}) ||
                         key.ends_with("_size") || parse_duration(node.scalar);
  if (const std::string doubt = is_amount ? doubt_about_dots(node.scalar) : ""; !doubt.empty())
    return reject(node, doubt, warnings);
  const auto watts = key == "max_power" ? Decimal::parse(node.scalar) : std::nullopt;
  if (!watts || *watts >= Decimal(1000)) return;
  reject(node,
         fmt::format("means {0} watts, and meterd withholds every higher power; write {0}kW or {0}W",
                     watts->to_string()),
         warnings);
}

}  // namespace

void warn_of_value_slips(const Node& node, Faults& warnings) {
  const std::string key = to_lower(node.key);
  if (is_one_of(key, {"label", "notes", "examples"})) return;
  for (const Node& item : node.items) warn_of_value_slips(item, warnings);
  warn_of_pasted_text(node, warnings);
  if (is_one_of(key, {"password", "token"})) {
    warn_of_variable(node, warnings);
  } else if (is_one_of(key, {"path", "serial", "drivers", "control_socket"}) || key.ends_with("_file")) {
    warn_of_path(node, warnings);
  } else {
    warn_of_number(node, key, warnings);
  }
}

}  // namespace meterd::config
