#include "publish/export/file_name.hpp"

#include <algorithm>
#include <cctype>

#include "core/text.hpp"

namespace meterd::publish {

std::string safe_file_name(std::string_view name) {
  constexpr std::size_t longest = 160;
  std::string safe;
  while (!name.empty() && safe.size() < longest) {
    const std::size_t length = utf8_length(name);
    const bool plain = std::isalnum(static_cast<unsigned char>(name[0])) != 0 ||
                       (!safe.empty() && (name[0] == '-' || name[0] == '.'));
    safe += length > 1 || (length == 1 && plain) ? name.substr(0, length) : "_";
    name.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return safe.empty() ? "_" : safe;
}

}  // namespace meterd::publish
