#include <fmt/core.h>

#include <algorithm>

#include "config/yaml.hpp"
#include "config/yaml/wording.hpp"

namespace meterd::config {
namespace {

/// Past so many faults no more are shown, so searching for suggestions would only slow the refusal.
constexpr std::size_t most_suggestions = 1000;

bool same_key(std::string_view a, std::string_view b) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
  return a.size() == b.size() && std::ranges::equal(a, b, {}, lower, lower);
}

/// Quotes no more of the key than its first word: the rest may be a password that lost its place.
std::string describe_unknown(const Node& member, bool after_secret, const std::vector<std::string>& known) {
  if (after_secret && member.kind == Node::Kind::empty) {
    return "stray text follows a secret; if that holds a comma, put it in quotes";
  }
  if (member.kind == Node::Kind::empty && !member.key.empty() && member.key[0] >= '0' &&
      member.key[0] <= '9') {
    return "a comma ends the value here; write a number with a decimal point and no separator for thousands, "
           "or put a list in square brackets";
  }
  const std::string word =
      member.key.substr(0, std::min(member.key.find_first_of(":= "), member.key.find("：")));
  if (word != member.key &&
      std::ranges::any_of(known, [&](const auto& key) { return same_key(key, word); })) {
    return fmt::format("{} needs a colon and a space before its value{}", in_quotes(word),
                       lookalike_hint(member.key));
  }
  return fmt::format("unknown key {}; {}{}", in_quotes(word), suggestion(word, known),
                     lookalike_hint(member.key));
}

}  // namespace

const Node* Node::find(std::string_view name) const {
  if (kind != Kind::map) return nullptr;
  for (const Node& member : items) {
    if (same_key(member.key, name)) return &member;
  }
  return nullptr;
}

MapReader::MapReader(const Node& node, Faults& faults) : node_(&node), faults_(&faults) {
  if (node.kind == Node::Kind::list) {
    complain(node, "'key: value' pairs belong here, not a list; remove the '- ' or the square brackets",
             faults);
  } else if (node.kind == Node::Kind::scalar) {
    complain(
        node,
        "'key: value' pairs belong here, each with a space after its colon" + lookalike_hint(node.scalar),
        faults);
  }
}

MapReader::~MapReader() {
  if (node_->kind != Node::Kind::map) return;
  bool after_secret = false;
  for (const Node& member : node_->items) {
    if (std::ranges::any_of(asked_, [&](const std::string& key) { return same_key(key, member.key); })) {
      after_secret = same_key(member.key, "password") || same_key(member.key, "token");
    } else {
      faults_->add(member, faults_->size() < most_suggestions ? describe_unknown(member, after_secret, asked_)
                                                              : "unknown key");
    }
  }
}

const Node* MapReader::get(std::string_view key) {
  if (std::ranges::find(asked_, key) == asked_.end()) asked_.emplace_back(key);
  return node_->find(key);
}

const Node* MapReader::require(std::string_view key) {
  const Node* member = get(key);
  if (member == nullptr && (node_->kind == Node::Kind::map || node_->kind == Node::Kind::empty)) {
    complain(*node_, fmt::format("the key '{}' is missing; add it", key), *faults_);
  }
  return member;
}

std::optional<std::string> MapReader::text(std::string_view key) {
  const Node* member = get(key);
  return member != nullptr ? as_text(*member, *faults_) : std::nullopt;
}

std::optional<std::int64_t> MapReader::integer(std::string_view key, std::int64_t min, std::int64_t max) {
  const Node* member = get(key);
  return member != nullptr ? as_integer(*member, min, max, *faults_) : std::nullopt;
}

std::optional<Decimal> MapReader::decimal(std::string_view key) {
  const Node* member = get(key);
  return member != nullptr ? as_decimal(*member, *faults_) : std::nullopt;
}

std::optional<bool> MapReader::boolean(std::string_view key) {
  const Node* member = get(key);
  return member != nullptr ? as_bool(*member, *faults_) : std::nullopt;
}

std::optional<Duration> MapReader::duration(std::string_view key, Duration min, Duration max) {
  const Node* member = get(key);
  return member != nullptr ? as_duration(*member, min, max, *faults_) : std::nullopt;
}

}  // namespace meterd::config
