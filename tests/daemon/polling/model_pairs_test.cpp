#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <tuple>
#include <vector>

#include "core/simulated_loop.hpp"
#include "drivers/plan.hpp"
#include "emulator/bus.hpp"
#include "meter/device.hpp"
#include "meter/direct_client.hpp"
#include "meter/reads.hpp"

namespace meterd::polling {
namespace {

using meter::Priority;

const drivers::Catalog& built_in_models() {
  static const drivers::Catalog catalog;
  return catalog;
}

/// An emulated meter that is asked each thing once, so that trying every model on it costs little.
class RememberedMeter final : public meter::MeterClient {
 public:
  RememberedMeter(Loop& loop, const drivers::DriverPtr& driver, const drivers::Map& map, bool dead)
      : map_(&map),
        meter_(emulator::Timebase(loop), driver, {.past = std::chrono::hours(1)}),
        bus_(loop),
        master_(loop, bus_.connect(), {}) {
    bus_.add(meter_, {.address = 1, .dlt645 = is_dlt645(map.protocol)});
    if (!dead) return;
    for (const drivers::PointDef& point : map.groups[Group::live]) zeroed_.push_back(point.field.location);
    for (const drivers::PointDef& clock : map.clock) {
      for (const drivers::TimePart& part : clock.time) zeroed_.push_back(part.location);
    }
  }

  Task<wire::Reply> send(wire::Request request, Priority /*priority*/) override {
    const drivers::Span span = meter::span_read_by(*map_, request);
    if (meter::is_secret(*map_, span)) secrets_read.push_back(span.to_string());
    ++requests;
    if (!replies_.contains(span)) {
      const wire::Target target{.protocol = map_->protocol};
      wire::Reply reply = co_await master_.exchange(target, request);
      if (reply.ok()) zero(span, reply.data);
      replies_[span] = std::move(reply);
    }
    co_return replies_[span];
  }

  std::vector<std::string> secrets_read;
  int requests = 0;

 private:
  void zero(drivers::Span read, Bytes& data) const {
    if (map_->input_is_holding && read.table == drivers::Table::input) read.table = drivers::Table::holding;
    for (const drivers::Location& place : zeroed_) {
      const drivers::Span span = place.span();
      if (read.table == drivers::Table::identifier) {
        if (!drivers::needs_within(*map_, read, {&span, 1}).empty()) std::ranges::fill(data, 0);
      } else if (read.overlaps(span) && !map_->is_alone(read)) {
        const auto first = (2 * (std::int64_t{place.address} - read.address)) + place.offset;
        for (auto at = std::max<std::int64_t>(first, 0);
             at < std::min<std::int64_t>(first + place.size, std::ssize(data)); ++at)
          data[at] = 0;
      }
    }
  }

  const drivers::Map* map_;
  emulator::Meter meter_;
  emulator::Bus bus_;
  wire::Master master_;
  std::vector<drivers::Location> zeroed_;
  std::map<drivers::Span, wire::Reply> replies_;
};

/// The true model, and whether it has no voltage, no load and no clock.
class ModelPairs : public testing::TestWithParam<std::tuple<std::string, bool>> {
 protected:
  static meter::MeterSpec spec_of(const std::string& model, Protocol protocol) {
    static meter::ReadPlans read_plans(built_in_models());
    config::Meter config;
    config.model = model;
    config.protocol = protocol;
    // Not every protocol tells them.
    config.pt = config.ct = Ratio();
    return read_plans.resolve(config);
  }

  Entries<Decimal> values_of(meter::Device& device) {
    Entries<Decimal> all;
    for (const Group group : {Group::live, Group::energy}) {
      const Reading reading = loop.run(device.poll(group, Priority::poll)).reading.value_or(Reading());
      all.insert(all.end(), reading.values.begin(), reading.values.end());
    }
    return all;
  }

  void expect_refused_or_right(const std::string& model, const drivers::Map& true_map, RememberedMeter& meter,
                               const Entries<Decimal>& truth) {
    SCOPED_TRACE("configured as " + model);
    const auto& [true_model, dead] = GetParam();
    meter::Device device(loop, meter, spec_of(model, true_map.protocol));
    meter.secrets_read.clear();
    loop.run(device.ensure_model(Priority::poll));
    EXPECT_EQ(meter.secrets_read, std::vector<std::string>());
    if (device.model_check().verdict() == ModelVerdict::contradicted) {
      EXPECT_EQ(values_of(device).size(), 0U);
      EXPECT_NE(loop.run(device.objection_to_writes()), "");
      const std::string& named = device.model_check().fitting_model();
      if (!is_dlt645(true_map.protocol) && !(dead && named.empty())) {
        EXPECT_EQ(named, true_model);
      }
      return;
    }
    // Only the identifiers of a standard are sure to mean the same to two models.
    EXPECT_TRUE(is_dlt645(true_map.protocol) || device.map().commands.empty() ||
                !loop.run(device.objection_to_writes()).empty());
    for (const auto& [point, value] : values_of(device)) {
      const Decimal* right = find_entry(truth, point);
      ASSERT_NE(right, nullptr) << point->name << "; " << device.model_check().explanation();
      ASSERT_NEAR(value.to_double(), right->to_double(), 0.02 + (0.02 * std::abs(right->to_double())))
          << point->name;
    }
  }

  SimulatedLoop loop{parse_time("2027-03-01T08:00:00Z").value()};
};

TEST_P(ModelPairs, TheTrueModelIsReadAndNoOtherGivesAWrongValueOrAWrite) {
  const auto& [true_model, dead] = GetParam();
  const drivers::DriverPtr driver = built_in_models().get(true_model);
  for (const drivers::Map& map : driver->maps) {
    SCOPED_TRACE(name_of(map.protocol));
    RememberedMeter meter(loop, driver, map, dead);
    meter::Device device(loop, meter, spec_of(true_model, map.protocol));
    loop.run(device.ensure_model(Priority::poll));
    EXPECT_TRUE(dead || meter.requests <= 14) << "`identify` is long, or leaves a doubt about a sound meter";
    const Entries<Decimal> truth = values_of(device);
    const meter::ModelCheck& check = device.model_check();
    EXPECT_TRUE(check.is_enabled() || is_dlt645(map.protocol)) << "a built-in model needs `identify`";
    EXPECT_TRUE(dead || !check.is_enabled() || check.verdict() == ModelVerdict::fits) << check.explanation();
    EXPECT_TRUE(std::ranges::any_of(truth, [](const auto& entry) { return entry.point->is_energy(); }))
        << check.explanation();
    EXPECT_TRUE(std::ranges::any_of(truth, [](const auto& entry) { return !entry.point->is_energy(); }))
        << check.explanation();
    EXPECT_EQ(loop.run(device.objection_to_writes()), "");
    EXPECT_EQ(meter.secrets_read, std::vector<std::string>());
    for (const std::string& model : built_in_models().models()) {
      const drivers::Map* other = built_in_models().get(model)->map(is_dlt645(map.protocol));
      if (model != true_model && other != nullptr && other->protocol == map.protocol)
        expect_refused_or_right(model, map, meter, truth);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(, ModelPairs,
                         testing::Combine(testing::ValuesIn(built_in_models().models()), testing::Bool()),
                         [](const auto& test) {
                           std::string name =
                               std::get<0>(test.param) + (std::get<1>(test.param) ? "_dead" : "");
                           std::ranges::replace(name, '-', '_');
                           return name;
                         });

}  // namespace
}  // namespace meterd::polling
