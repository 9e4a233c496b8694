#include "config/reader/meter.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/notation.hpp"
#include "config/yaml/wording.hpp"
#include "core/text.hpp"

namespace meterd::config {
namespace {

template <typename T>
bool contains(const std::vector<T>& items, T item) {
  return std::ranges::find(items, item) != items.end();
}

class MeterReader {
 public:
  MeterReader(const Node& node, const Bus& bus, Context& context)
      : map_(node, context.faults), bus_(&bus), context_(&context), faults_(&context.faults) {}

  MeterEntry read_over(Defaults defaults) {
    if (const Node* name = map_.require("name")) assign(meter_.name, as_name(*name, *faults_));
    assign(meter_.label, read_text(map_, "label"));
    meter_.bus = bus_->name;
    read_model();
    const bool has_address = read_address();

    defaults.read_wire(map_);
    defaults.read_reporting(map_, *context_);
    meter_.line = defaults.line.over(offer_ != nullptr ? offer_->line : LineSettings());
    meter_.requests = defaults.requests;
    if (offer_ != nullptr) {
      const auto& [time, bytes] = offer_->pause;
      meter_.requests.delay =
          std::max({defaults.requests.delay, time, meter_.line.wire_time(static_cast<std::size_t>(bytes))});
    }
    meter_.filter = defaults.filter;
    meter_.on_change = defaults.on_change;
    for (const Group group : read_groups()) meter_.intervals[group] = defaults.poll[group];
    meter_.ratio_interval = defaults.poll[Group::energy];

    meter_.pt = read_ratio("pt");
    meter_.ct = read_ratio("ct");
    meter_.word_order = read(map_, "word_order", as_word_order);
    read_wiring();
    meter_.max_power = read(map_, "max_power", as_power);
    meter_.clock_zone = read(map_, "clock_zone", as_zone).value_or(defaults.clock_zone);
    if (const auto unit = map_.integer("unit", 1, 247)) meter_.unit = static_cast<int>(*unit);
    assign(meter_.ignore_unit_id, map_.boolean("ignore_unit_id"));
    assign(meter_.reversed, map_.boolean("reversed"));
    assign(meter_.verify_model, map_.boolean("verify_model"));
    // `read_accounts` reads these.
    map_.get("time_of_use");
    map_.get("previous_names");
    read_password();
    read_allow();
    read_keep_clock();
    return {std::move(meter_), has_address};
  }

 private:
  void read_model() {
    const Node* model_node = map_.require("model");
    const Model* model = model_node != nullptr ? context_->as_model(*model_node) : nullptr;
    const Node* protocol = map_.get("protocol");
    const auto choice =
        protocol != nullptr ? as_choice(*protocol, {"modbus", "dlt645"}, *faults_) : std::nullopt;
    if (choice == 1) meter_.protocol = Protocol::dlt645_2007;
    protocol_known_ = choice.has_value();
    if (model == nullptr || (protocol != nullptr && !choice)) return;

    meter_.model = model->name;
    const auto offer = std::ranges::find_if(model->protocols, [&](const ModelProtocol& candidate) {
      return !choice || is_dlt645(candidate.protocol) == is_dlt645(meter_.protocol);
    });
    if (offer == model->protocols.end()) {
      reject(
          *protocol,
          fmt::format("is not spoken by {}; use {}", model->name, name_of(model->protocols.front().protocol)),
          *faults_);
      return;
    }
    offer_ = &*offer;
    meter_.protocol = offer->protocol;
    protocol_known_ = true;
    if (is_dlt645(meter_.protocol) && bus_->framing == Framing::tcp) {
      complain(protocol != nullptr ? *protocol : *model_node,
               "DL/T 645 cannot travel as Modbus TCP; for a transparent converter, set the bus's framing to "
               "serial",
               *faults_);
    }
  }

  void read_wiring() {
    const auto wiring = read(map_, "wiring", as_wiring);
    if (!wiring) return;
    meter_.three_wire = wiring->three_wire;
    meter_.phases = wiring->phases;
    if (offer_ != nullptr && offer_->single_phase && wiring->phases != 1)
      complain(*map_.get("wiring"), meter_.model + " has one phase; remove this key", *faults_);
  }

  bool read_address() {
    const Node* node = map_.require("address");
    if (node == nullptr) return false;
    // With no model to tell the protocol, a nameplate's long number is no further fault.
    if (!protocol_known_ && node->scalar.size() > 4) return false;
    const auto address = as_address(*node, meter_.protocol, bus_->framing == Framing::tcp, *faults_);
    assign(meter_.address, address);
    return address && protocol_known_;
  }

  std::vector<Group> read_groups() {
    static const std::vector<std::string> names = names_of(all_groups);
    const Node* node = map_.get("groups");
    if (node == nullptr) return offer_ != nullptr ? offer_->groups : std::vector<Group>();

    const std::size_t faults_before = faults_->size();
    std::vector<Group> groups;
    std::vector<Group> lacking;
    for (const Node* item : as_list(node, *faults_)) {
      const auto index = as_choice(*item, names, *faults_);
      if (!index) continue;
      const auto group = static_cast<Group>(*index);
      (offer_ == nullptr || contains(offer_->groups, group) ? groups : lacking).push_back(group);
    }
    if (!lacking.empty()) {
      complain(
          *node,
          fmt::format("{} has no {} group over {}; it has {}", meter_.model, join(names_of(lacking), " or "),
                      name_of(meter_.protocol), join(names_of(offer_->groups), ", ")),
          groups.empty() ? *faults_ : context_->warnings);
    } else if (groups.empty() && faults_->size() == faults_before) {
      complain(*node, "nothing would be read; name a group, or remove the key to read them all", *faults_);
    }
    return groups;
  }

  std::optional<Ratio> read_ratio(std::string_view key) {
    const std::optional<Ratio> ratio = read(map_, key, as_ratio);
    // A dot between thousands has a warning of its own.
    if (ratio && ratio->numerator() < ratio->denominator() &&
        doubt_about_dots(map_.get(key)->scalar).empty()) {
      reject(*map_.get(key),
             fmt::format("is a ratio of {}, which makes every value smaller; write primary/secondary in the "
                         "same unit, such as {}",
                         ratio->to_string(), key == "pt" ? "10000/100" : "1000/5"),
             context_->warnings);
    }
    return ratio;
  }

  void read_password() {
    meter_.password = context_->secret(map_, "password");
    const std::string& text = meter_.password.reference;
    if (meter_.password.source != Secret::Source::text || text.empty() || !is_dlt645(meter_.protocol)) return;
    // Better refused here than by the meter, which locks itself after a few wrong ones.
    if ((text.size() != 6 && text.size() != 8) ||
        text.find_first_not_of("0123456789abcdefABCDEF") != std::string::npos) {
      complain(*map_.get("password"), "a DL/T 645 password has six digits, or eight with its level in front",
               *faults_);
    }
  }

  /// An action that the model lacks stays listed, so that the command is refused with the driver's reason.
  void read_allow() {
    static const std::vector<std::string> names = names_of(all_actions);
    for (const Node* item : map_.list("allow")) {
      const auto index = as_choice(*item, names, *faults_);
      if (!index || contains(meter_.allow, static_cast<Action>(*index))) continue;
      meter_.allow.push_back(static_cast<Action>(*index));
      if (offer_ != nullptr && !contains(offer_->actions, meter_.allow.back())) {
        context_->warnings.add(*item, fmt::format("{} cannot do {} over {}, so that command will be refused",
                                                  meter_.model, names[*index], name_of(meter_.protocol)));
      }
    }
  }

  void read_keep_clock() {
    assign(meter_.keep_clock, map_.boolean("keep_clock"));
    if (meter_.keep_clock && !contains(meter_.allow, Action::set_clock))
      complain(*map_.get("keep_clock"), "it does nothing until you add set_clock to `allow`",
               context_->warnings);
  }

  MapReader map_;
  const Bus* bus_;
  Context* context_;
  Faults* faults_;
  Meter meter_;
  const ModelProtocol* offer_ = nullptr;
  bool protocol_known_ = false;
};

}  // namespace

MeterEntry read_meter(const Node& node, const Bus& bus, Defaults defaults, Context& context) {
  return MeterReader(node, bus, context).read_over(std::move(defaults));
}

}  // namespace meterd::config
