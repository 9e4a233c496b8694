#include "drivers/catalog.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "config/notation.hpp"
#include "core/embedded_file.hpp"
#include "core/error.hpp"
#include "core/log.hpp"
#include "core/text.hpp"
#include "drivers/built_in.hpp"
#include "drivers/format/slips.hpp"

namespace meterd::embedded {
EmbeddedFiles built_in_drivers();
}  // namespace meterd::embedded

namespace meterd::drivers {
namespace {

constexpr std::size_t max_files = 1000;

std::vector<std::string> driver_files(const std::string& directory) {
  std::vector<std::string> files;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(directory, error)) {
    const std::string extension = to_lower(entry.path().extension().string());
    // Editors and macOS leave hidden twins such as ._meter.yaml.
    const bool hidden = entry.path().filename().string().starts_with('.');
    if (!hidden && (extension == ".yaml" || extension == ".yml")) files.push_back(entry.path().string());
    if (files.size() > max_files)
      throw UsageError(fmt::format("{}: a directory may hold {} drivers", directory, max_files));
  }
  if (error == std::errc::no_such_file_or_directory) {
    log::warning("the driver directory {} does not exist", directory);
  } else if (error) {
    throw UsageError(fmt::format("{}: {}; 'drivers' must name directories that meterd can read", directory,
                                 error.message()));
  }
  std::ranges::sort(files);
  return files;
}

std::string letters_and_digits(std::string_view name) {
  std::string plain = to_lower(name);
  std::erase_if(plain, [](char c) { return c == ' ' || c == '-' || c == '_' || c == '.' || c == '/'; });
  return plain;
}

/// Those of a built-in file, which lists them in brackets. Parsing it all would slow the start.
std::vector<std::string> aliases_in(std::string_view file) {
  constexpr std::string_view key = "\naliases: [";
  const std::size_t start = file.find(key);
  std::vector<std::string> aliases;
  if (start == std::string_view::npos) return aliases;
  file.remove_prefix(start + key.size());
  for (const std::string_view alias : split(file.substr(0, file.find(']')), ",\n"))
    aliases.emplace_back(alias);
  return aliases;
}

std::string_view vendor_in(std::string_view file) {
  constexpr std::string_view key = "\nvendor: ";
  const std::size_t start = file.find(key);
  if (start == std::string_view::npos) return {};
  file.remove_prefix(start + key.size());
  return file.substr(0, file.find('\n'));
}

/// Whether `typed` is `name`, alone or after the vendor's name or its beginning, as in "Schneider iEM3155".
bool is_name_of(std::string_view typed, std::string_view vendor, std::string_view name) {
  if (letters_and_digits(typed) == letters_and_digits(name)) return true;
  const std::size_t space = typed.rfind(' ');
  return space != std::string_view::npos &&
         letters_and_digits(typed.substr(space)) == letters_and_digits(name) &&
         to_lower(vendor).starts_with(to_lower(typed.substr(0, space)));
}

/// The items of a key of `modbus` in a built-in file, which lists them in brackets.
std::vector<std::string_view> modbus_list_in(std::string_view file, std::string_view key) {
  const std::string opening = fmt::format("\n  {}: [", key);
  const std::size_t start = file.find(opening);
  if (start == std::string_view::npos) return {};
  file.remove_prefix(start + opening.size());
  return split(file.substr(0, file.find(']')), ", \n");
}

/// A map that has nothing but the secrets of a built-in file.
Map secrets_in(std::string_view file) {
  const auto number = [](std::string_view text) {
    return static_cast<std::uint32_t>(std::stoul(std::string(text), nullptr, 0));
  };
  Map map;
  Table table = Table::holding;
  for (const std::string_view item : modbus_list_in(file, "secret")) {
    if (item == "input") table = Table::input;
    if (item.empty() || item == "input" || item == "holding") continue;
    const std::size_t dots = item.find("..");
    const std::uint32_t last = number(dots == std::string_view::npos ? item : item.substr(dots + 2));
    map.secret.push_back({std::exchange(table, Table::holding), number(item), last + 1 - number(item)});
  }
  if (!map.secret.empty())
    map.input_is_holding = std::ranges::count(modbus_list_in(file, "functions"), "4") != 0;
  return map;
}

void add_secrets(const Map& map, const std::string& model, std::vector<Secret>& secrets) {
  for (const Span& span : map.secret) {
    secrets.push_back({span, model});
    if (map.input_is_holding) secrets.push_back({{Table::input, span.address, span.count}, model});
  }
}

}  // namespace

DriverPtr as_variant(const Driver& driver, std::string_view name) {
  for (std::size_t i = 0; i < driver.maps.size(); ++i) {
    for (const auto& variant : driver.maps[i].variants) {
      if (variant->variant != name) continue;
      auto copy = std::make_shared<Driver>(driver);
      copy->maps[i] = *variant;
      return copy;
    }
  }
  return nullptr;
}

Catalog::Catalog(const std::vector<std::string>& directories) {
  for (const EmbeddedFile& file : embedded::built_in_drivers()) {
    sources_[std::string(file.name.substr(0, file.name.rfind('.')))] = {.built_in = file.content};
  }
  for (const std::string& directory : directories) add_directory(directory);
}

void Catalog::add_directory(const std::string& directory) {
  std::vector<std::string> faults;
  std::map<std::string, std::string> file_of_model;
  for (const std::string& file : driver_files(directory)) {
    try {
      const std::string content = config::read_file(file, max_driver_bytes);
      const DriverPtr driver = parse_driver(content, file);
      // A copy of a built-in file has its addresses from there, and not from a manual.
      if (!sources_.contains(driver->model)) {
        for (const std::string& warning : format::driver_slips(content, file)) log::warning("{}", warning);
      }
      const auto [first, is_new] = file_of_model.emplace(driver->model, file);
      if (!is_new)
        faults.push_back(fmt::format("{}: {} defines the model '{}' too; rename or remove one", file,
                                     first->second, driver->model));
      sources_[driver->model] = {.fingerprint = std::hash<std::string>()(content), .driver = driver};
    } catch (const UsageError& error) {
      faults.emplace_back(error.what());
    }
  }
  if (!faults.empty()) throw UsageError(join(faults, "\n"));
}

std::vector<std::string> Catalog::models() const {
  std::vector<std::string> names;
  names.reserve(sources_.size());
  for (const auto& [name, source] : sources_) names.push_back(name);
  return names;
}

std::string Catalog::model_of(std::string_view name) const {
  if (std::string lower = to_lower(name); sources_.contains(lower)) return lower;
  if (letters_and_digits(name).empty()) return {};
  std::string built_in;
  for (const auto& [model, source] : sources_) {
    const bool is_users = source.built_in.empty();
    const std::vector<std::string> aliases = is_users ? source.driver->aliases : aliases_in(source.built_in);
    const std::string_view vendor = is_users ? source.driver->vendor : vendor_in(source.built_in);
    const auto is_wanted = [&](const std::string& alias) { return is_name_of(name, vendor, alias); };
    if (!is_wanted(model) && std::ranges::none_of(aliases, is_wanted)) continue;
    if (is_users) return model;
    built_in = model;
  }
  return built_in;
}

DriverPtr Catalog::find(std::string_view model) const {
  const auto found = sources_.find(model_of(model));
  if (found == sources_.end()) return nullptr;
  const Source& source = found->second;
  if (!source.driver) source.driver = parse_built_in(found->first);
  return source.driver;
}

DriverPtr Catalog::get(std::string_view model) const {
  if (DriverPtr driver = find(model)) return driver;
  throw UsageError(config::no_driver_for(model, models()));
}

std::size_t Catalog::fingerprint(std::string_view model) const {
  const auto found = sources_.find(model_of(model));
  return found == sources_.end() ? 0 : found->second.fingerprint;
}

const std::vector<Secret>& Catalog::secrets() const {
  if (secrets_) return *secrets_;
  std::vector<Secret> all;
  for (const auto& [model, source] : sources_) {
    if (!source.built_in.empty()) {
      add_secrets(secrets_in(source.built_in), model, all);
    } else if (const Map* map = source.driver->map(false)) {
      add_secrets(*map, model, all);
    }
  }
  return secrets_.emplace(std::move(all));
}

}  // namespace meterd::drivers
