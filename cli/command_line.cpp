#include "cli/command_line.hpp"

#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include <array>
#include <cstdio>
#include <exception>

#include "cli/output_stream.hpp"
#include "cli/subcommand.hpp"
#include "config/yaml/wording.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "core/version.hpp"
#include "storage/codec/encoding.hpp"

namespace meterd::cli {
namespace {

/// What other programs call our options.
constexpr auto option_synonyms =
    std::to_array<std::pair<std::string_view, std::string_view>>({{"--port", "--serial"},
                                                                  {"--device", "--serial"},
                                                                  {"--host", "--tcp"},
                                                                  {"--ip", "--tcp"},
                                                                  {"--slave", "--address"},
                                                                  {"--unit", "--address"},
                                                                  {"--csv", "--format csv"}});

void add_option(CLI::App& app, const Option& option) {
  if (bool* const* flag = std::get_if<bool*>(&option.target)) {
    app.add_flag(option.names, **flag, option.help);
  } else if (auto* const* list = std::get_if<std::vector<std::string>*>(&option.target)) {
    const bool positional = !option.names.starts_with('-');
    app.add_option(option.names, **list, option.help)
        ->type_name(option.placeholder)
        ->allow_extra_args(positional);
  } else {
    auto* single = std::get<std::optional<std::string>*>(option.target);
    const auto store = [single](const std::string& value) { *single = value; };
    app.add_option_function<std::string>(option.names, store, option.help)->type_name(option.placeholder);
  }
}

int refuse(std::string_view problem, std::string_view subcommand) {
  fmt::print(stderr, "meterd: {}\nSee 'meterd {}{}--help'.\n", problem, subcommand,
             subcommand.empty() ? "" : " ");
  return exit_bad_usage;
}

int refuse_unknown_subcommand(std::string_view word, const std::vector<Subcommand>& subcommands) {
  std::vector<std::string> names;
  names.reserve(subcommands.size());
  for (const Subcommand& subcommand : subcommands) names.push_back(subcommand.name);
  const auto guess = nearest(word, names);
  return refuse(
      fmt::format("there is no command '{}'{}", word, guess ? "; did you mean '" + *guess + "'?" : ""), "");
}

/// What to add to CLI11's complaint about words that it has no place for.
std::string advice_on(const std::vector<std::string>& extras, const Subcommand& subcommand) {
  std::vector<std::string> names{"--help"};
  for (const Option& option : subcommand.options) {
    for (const std::string_view name : split(option.names, ",")) {
      if (name.starts_with("--")) names.emplace_back(name);
    }
  }
  const auto is_option = [](const std::string& word) { return word.starts_with('-'); };
  const auto option = std::ranges::find_if(extras, is_option);
  if (option == extras.end()) {
    const bool is_file = !extras.empty() && (extras[0].ends_with(".yaml") || extras[0].ends_with(".yml"));
    return is_file ? fmt::format("; write -c {}", extras[0]) : "; each value follows the name of its option";
  }
  const std::string name = option->substr(0, option->find('='));
  for (const auto& [theirs, ours] : option_synonyms) {
    if (name == theirs && std::ranges::count(names, ours.substr(0, ours.find(' '))) != 0)
      return fmt::format("; did you mean '{}'?", ours);
  }
  const auto guess = nearest("--" + name.substr(std::min(name.find_first_not_of('-'), name.size())), names);
  return guess ? fmt::format("; did you mean '{}'?", *guess) : "";
}

/// `problem`, with advice if it quotes a word that was pasted with a dash or another sign that is not ASCII.
std::string with_lookalike_hint(const std::string& problem, const std::vector<std::string>& words) {
  for (const std::string& word : words) {
    const std::string hint = problem.find(word) != std::string::npos ? config::lookalike_hint(word) : "";
    if (!hint.empty() && problem.find(hint) == std::string::npos) return problem + hint;
  }
  return problem;
}

/// With `help [COMMAND]` and `version` written as the options that they stand for.
std::vector<std::string> words_of(int argc, const char* const* argv) {
  std::vector<std::string> words(argv + std::min(argc, 1), argv + argc);
  for (std::string& word : words) {
    // CLI11 would take the '=' as a part of the file's name.
    if (word.starts_with("-c=") || word.starts_with("-o=")) word.erase(2, 1);
  }
  if (words.empty() || (words[0] != "help" && words[0] != "version")) return words;
  const std::string option = "--" + words[0];
  words.erase(words.begin());
  words.push_back(option);
  return words;
}

int run(const Subcommand& subcommand, const std::vector<std::string>& words) {
  try {
    const int status = subcommand.run();
    flush_standard_output();
    return status;
  } catch (const UsageError& error) {
    fmt::print(stderr, "{}\n", with_lookalike_hint(error.what(), words));
    return exit_bad_usage;
  } catch (const storage::Damaged& error) {
    fmt::print(stderr,
               "meterd: the database is damaged ({}). Start or restart the daemon, which repairs it, and try "
               "again\n",
               error.what());
    return exit_failed;
  } catch (const std::exception& error) {
    fmt::print(stderr, "meterd: {}\n", error.what());
    return exit_failed;
  }
}

}  // namespace

int run_command_line(int argc, const char* const* argv) {
  const std::vector<Subcommand> subcommands{
      make_run_command(),       make_check_command(),   make_scan_command(),   make_doctor_command(),
      make_read_command(),      make_status_command(),  make_export_command(), make_report_command(),
      make_correct_command(),   make_backup_command(),  make_resend_command(), make_control_command(),
      make_settings_command(),  make_emulate_command(), make_demo_command(),   make_models_command(),
      make_registers_command(),
  };
  CLI::App app("meterd polls electricity meters, stores their readings and publishes them.", "meterd");
  app.set_version_flag("--version", fmt::format("meterd {}", version()));
  app.require_subcommand(0, 1);
  for (const Subcommand& subcommand : subcommands) {
    CLI::App* parser = app.add_subcommand(subcommand.name, subcommand.summary);
    parser->footer(subcommand.footer);
    for (const Option& option : subcommand.options) add_option(*parser, option);
  }
  app.footer(
      "Run 'meterd COMMAND --help' for a command's options. To look around without a meter: meterd demo");

  const std::vector<std::string> words = words_of(argc, argv);
  const std::string word = words.empty() ? "" : words.front();
  const auto chosen = std::ranges::find(subcommands, word, &Subcommand::name);
  const bool known = chosen != subcommands.end();
  if (!known && !word.empty() && !word.starts_with('-')) return refuse_unknown_subcommand(word, subcommands);
  try {
    app.parse(std::vector<std::string>(words.rbegin(), words.rend()));
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ExtrasError& error) {
    if (!known)
      return refuse(fmt::format("{}; the command comes first, as in: meterd run -c FILE", error.what()), "");
    return refuse(with_lookalike_hint(error.what() + advice_on(app.remaining(true), *chosen), words), word);
  } catch (const CLI::ParseError& error) {
    return refuse(error.what(), known ? word : "");
  }
  if (known) return run(*chosen, words);
  fmt::print(stderr, "{}", app.help());
  return exit_bad_usage;
}

}  // namespace meterd::cli
