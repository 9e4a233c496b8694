#include "daemon/commission/doctor/ward.hpp"

#include <utility>

#include "daemon/commission/doctor/relay.hpp"

namespace meterd::commission {
namespace {

/// Half of what the daemon serves, which leaves room for `status`.
constexpr std::size_t most_connections = 8;

}  // namespace

void Ward::admit(Lane& lane, std::unique_ptr<polling::Channel> channel, const polling::MeterSpec& spec) {
  std::vector<Group> groups = capture_;
  std::erase_if(groups,
                [&](Group group) { return !holds_readings(group) || !spec.profile->map->has(group); });
  patients_.push_back(std::make_unique<Patient>(*loop_, std::move(channel), spec, std::move(groups)));
  lane.patients.push_back(patients_.back().get());
}

wire::Master& Ward::add_direct(const polling::BusSpec& bus, const polling::LinkFactory& links) {
  Lane& lane = lanes_.emplace_back();
  lane.master = std::make_unique<wire::Master>(*loop_, links(bus.config), polling::options_of(bus.config));
  for (const polling::MeterSpec& meter : bus.meters)
    admit(lane, std::make_unique<polling::DirectChannel>(*lane.master, polling::target_of(meter.config)),
          meter);
  return *lane.master;
}

void Ward::add_relayed(const std::vector<polling::BusSpec>& buses,
                       const std::function<std::unique_ptr<wire::Link>()>& socket) {
  const std::size_t first = lanes_.size();
  for (std::size_t index = 0; index < buses.size(); ++index) {
    if (index < most_connections)
      lanes_.emplace_back().client = std::make_unique<service::ControlClient>(*loop_, socket());
    Lane& lane = lanes_[first + (index % most_connections)];
    for (const polling::MeterSpec& meter : buses[index].meters)
      admit(lane, std::make_unique<RelayChannel>(*lane.client, meter.config), meter);
  }
}

void Ward::start(Duration observation, Duration limit, std::function<void()> done) {
  done_ = std::move(done);
  timer_ = loop_->make_timer();
  timer_->start(loop_->now() + limit, [this] { conclude(); });
  const SteadyTime end = loop_->now() + observation;
  for (const Lane& lane : lanes_) examinations_.push_back(examine(*loop_, lane.patients, end));
  under_way_ = examinations_.size();
  for (Task<>& examination : examinations_) {
    examination.start([this] {
      if (--under_way_ == 0) conclude();
    });
  }
}

void Ward::conclude() {
  if (const auto done = std::exchange(done_, nullptr)) done();
}

void Ward::finish() {
  timer_.reset();
  for (Task<>& examination : std::exchange(examinations_, {})) {
    if (examination.done()) examination.result();
  }
}

}  // namespace meterd::commission
