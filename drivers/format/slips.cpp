#include "drivers/format/slips.hpp"

#include <fmt/core.h>

#include <set>

#include "config/value_slips.hpp"
#include "config/yaml.hpp"
#include "core/text.hpp"

namespace meterd::drivers::format {
namespace {

class AddressCheck {
 public:
  explicit AddressCheck(const std::string& file) : warnings(file) {}

  void walk(const config::Node& node) {
    const std::string key = to_lower(node.key);
    if (key == "at" && node.kind == config::Node::Kind::scalar) check(node);
    // SunSpec's addresses on the wire begin at 40000.
    if (key == "examples" || node.find("chain") != nullptr) return;
    for (const config::Node& item : node.items) walk(item);
  }

  config::Faults warnings;

 private:
  void check(const config::Node& at) {
    const std::string_view text = trim(at.scalar);
    const std::uint64_t number = parse_digits(text, 10).value_or(0);
    const auto meant = config::parse_manual_register(text);
    if (meant && number <= 0xFFFF) {
      if (!warned_.insert(meant->table).second) return;
      warnings.add(at, fmt::format("at: {0} is sent as it stands, but it {1}. Correct it and the others, or "
                                   "write 0x{0:X} if it is the address on the wire",
                                   number, advice_on(*meant)));
    } else if (text.starts_with('0') && number > 9 && warned_.insert("padded").second) {
      warnings.add(at,
                   fmt::format("at: {0} is read as the decimal address {1}. If the manual's addresses are "
                               "hexadecimal, write 0x{0}, and likewise the others; if not, write {1}",
                               text, number));
    }
  }

  std::set<std::string_view> warned_;
};

}  // namespace

std::string advice_on(const config::ManualRegister& meant) {
  return fmt::format("looks like a manual's register number, which means `at: {}` with `table: {}`",
                     meant.address, meant.table);
}

std::vector<std::string> driver_slips(std::string_view content, const std::string& file) {
  config::Faults reported_elsewhere(file);
  AddressCheck check(file);
  if (const auto root = config::parse_yaml(content, reported_elsewhere)) {
    check.walk(*root);
    config::warn_of_value_slips(*root, check.warnings);
  }
  return check.warnings.report();
}

}  // namespace meterd::drivers::format
