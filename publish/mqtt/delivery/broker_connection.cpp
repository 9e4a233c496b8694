#include "publish/mqtt/delivery/broker_connection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/error.hpp"
#include "core/log.hpp"
#include "publish/mqtt/delivery/broker_problem.hpp"

namespace meterd::mqtt {
namespace {

using namespace std::chrono_literals;

constexpr Duration acknowledgement_deadline = 10s;
constexpr Duration allowance_a_byte = 250us;  // so that a large message passes a link of 32 kbit/s
constexpr std::size_t most_offers_a_step = 2048;

// A source whose every message fails is slowed to one message a second.
constexpr int failures_before_slowing = 32;
constexpr Duration slow_pace = 1s;

/// A broker that refuses everything for this long gives way to the next.
constexpr Duration probation = 30s;
constexpr std::uint64_t refusals_on_probation = 10;
constexpr Duration refusals_remembered = 5s;
/// Of a problem that shows only now and then, so that `status` can tell it.
constexpr Duration faults_remembered = 1min;

Outcome outcome_of(Reason refusal) {
  if (refusal == Reason::none) return Outcome::accepted;
  if (refusal == Reason::packet_too_large) return Outcome::too_large;
  return means_busy(refusal) ? Outcome::busy : Outcome::refused;
}

}  // namespace

BrokerConnection::BrokerConnection(Client& client, const Options& options,
                                   const std::vector<Source*>& sources, Source& spare, Clock clock,
                                   MessageHandler on_message)
    : client_(&client),
      options_(&options),
      clock_(std::move(clock)),
      on_message_(std::move(on_message)),
      choice_(options.urls.size()),
      rate_(options.max_rate) {
  for (Source* source : sources) lanes_.emplace_back().source = source;
  lanes_.emplace_back().source = &spare;
  health_.url = options.urls.front();
}

SteadyTime BrokerConnection::step() {
  if (!health_.connected && reconnects_ && clock_() >= choice_.next_attempt()) connect();
  const SteadyTime now = clock_();
  next_send_ = SteadyTime::max();
  if (health_.connected) receive(now);
  if (health_.connected) fill_window(now);
  if (health_.connected && idle()) overlap_.start_over();
  health_.rate_limit = rate_.found();
  return next_wake(now);
}

void BrokerConnection::stop_serving(const Source& source) {
  for (Lane& lane : lanes_) lane.served = lane.served && lane.source != &source;
}

void BrokerConnection::serve_only(const Source& source) {
  for (Lane& lane : lanes_) {
    lane.served = lane.source == &source;
    lane.resume = {};
  }
}

void BrokerConnection::connect() {
  health_.url = options_->urls[choice_.index()];
  try {
    limits_ = client_->connect(health_.url);
  } catch (const Error& error) {
    accepted_any_ = false;
    problem_until_ = {};
    hang_ups_.unreachable();
    note_failure(fmt::format("cannot connect to {}: {}", health_.url, error.what()), false, clock_());
    return;
  }
  const SteadyTime now = clock_();
  limits_.packet_size =
      std::min(limits_.packet_size, options_->max_message_size.value_or(limits_.packet_size));
  refusals_in_a_row_ = 0;
  urgent_turn_ = 0;
  health_.connected = true;
  accepted_any_ = false;
  if (last_connected_url_) ++health_.reconnects;
  if (std::exchange(last_connected_url_, choice_.index()) != choice_.index()) {
    rate_.forget();
    screen_ = {};
    hang_ups_ = {};
    stalls_ = {};
    overlap_ = {};
  }
  hang_ups_.connected(now);
  stalls_.connected(now);
  if (log_throttle_.allow(health_.url, now)) log::info("mqtt: connected to {}", health_.url);
  for (Lane& lane : lanes_) lane.source->connected(limits_, now);
}

void BrokerConnection::receive(SteadyTime now) {
  Arrivals arrivals = client_->receive();
  for (const Acknowledgement& acknowledgement : arrivals.acknowledgements) {
    const auto found = std::ranges::find(flights_, acknowledgement.token, &Flight::token);
    if (found == flights_.end()) continue;
    if (found == flights_.begin()) oldest_since_ = now;
    if (found != flights_.begin()) overlap_.suspend(now);
    on_answer(*found, acknowledgement.refusal, now);
    flights_.erase(found);
  }
  for (Publication& message : arrivals.messages) on_message_(std::move(message));

  if (arrivals.closed) {
    lose_connection(Outcome::hung_up, arrivals.reason, now);
  } else if (now >= deadline()) {
    lose_connection(Outcome::unanswered, Reason::none, now);
  } else if (!health_.problem.empty()) {
    review_problem(now);
  }
}

void BrokerConnection::on_answer(const Flight& flight, Reason refusal, SteadyTime now) {
  bytes_.answered(flight.size, flight.queued, now - flight.sent, now);
  rate_.settled(now - bytes_.shortest_round_trip());
  screen_.answered(flight.topic);
  Lane& lane = *flight.lane;
  const Outcome outcome = outcome_of(refusal);
  if (outcome == Outcome::accepted) {
    ++health_.published;
    accepted_any_ = true;
    refusals_in_a_row_ = 0;
    rate_.accepted(now);
    hang_ups_.accepted(flight.size);
    stalls_.accepted(now);
    overlap_.accepted();
    lane.failures = 0;
    lane.resume = {};
    lane.source->on_ack(flight.ticket, outcome, {}, now);
    return;
  }
  if (outcome == Outcome::too_large) hang_ups_.refused_as_too_large();
  if (outcome != Outcome::too_large) overlap_.suspend(now);
  if (outcome == Outcome::busy) rate_.refused_as_busy(flight.number, flight.repeated, now);
  if (outcome == Outcome::refused) lane.failures = std::min(lane.failures + 1, failures_before_slowing);
  if (refusals_in_a_row_++ == 0) refusing_since_ = now;
  const std::string reason = describe(refusal);
  note_problem(flight.topic, outcome, reason, now);
  lane.source->on_ack(flight.ticket, outcome, reason, now);
}

void BrokerConnection::fill_window(SteadyTime now) {
  for (std::size_t offers = 0; health_.connected && flights_.size() < limits_.window; ++offers) {
    if (!flights_.empty() && flights_.front().alone) return;
    const SteadyTime allowed = offers < most_offers_a_step ? rate_.next(now, flights_.size()) : now + 1ms;
    if (allowed > now) {
      next_send_ = allowed;
      return;
    }
    if (!held_) held_ = next_offer(now);
    if (!held_) return;
    Offer& offer = held_->offer;
    if (const std::string obstacle = obstacle_to(offer, now); !obstacle.empty()) {
      note_problem(offer.publication.topic, Outcome::impossible, obstacle, now);
      held_->lane->source->on_ack(offer.ticket, Outcome::impossible, obstacle, now);
      held_.reset();
    } else if (offer.alone && !flights_.empty()) {
      return;
    } else if (offer.silence > 0s && now < oldest_since_ + offer.silence) {
      next_send_ = oldest_since_ + offer.silence;
      return;
    } else {
      send(*std::exchange(held_, std::nullopt), now);
    }
  }
}

std::optional<BrokerConnection::Held> BrokerConnection::next_offer(SteadyTime now) {
  const auto from = [&](Lane& lane, bool urgent) -> std::optional<Held> {
    if (!lane.is_open(now)) return std::nullopt;
    std::optional<Offer> offer = urgent ? lane.source->take_urgent(now) : lane.source->take(now, room(now));
    if (!offer) return std::nullopt;
    if (lane.failures >= failures_before_slowing) lane.resume = now + slow_pace;
    return Held{&lane, std::move(*offer)};
  };
  const auto in_turn = [&](std::size_t& turn, bool urgent) {
    const std::size_t count = lanes_.size() - 1;
    std::optional<Held> held;
    for (std::size_t asked = 0; asked < count && !held; ++asked) {
      held = from(lanes_[std::exchange(turn, (turn + 1) % count)], urgent);
    }
    return held;
  };
  if (std::optional<Held> held = in_turn(urgent_turn_, true)) return held;
  if (bytes_.used() >= bytes_.size()) return std::nullopt;
  if (std::optional<Held> held = in_turn(turn_, false)) return held;
  if (2 * flights_.size() >= limits_.window || 2 * bytes_.used() >= bytes_.size()) return std::nullopt;
  return from(lanes_.back(), false);
}

Room BrokerConnection::room(SteadyTime now) const {
  const bool paced = options_->max_rate || rate_.found();
  return {bytes_.size(),
          overlap_.allowed(flights_.size(), limits_.window, bytes_.shortest_round_trip(), paced, now)};
}

/// Why it cannot be sent; empty if it can. One whose topic is in doubt has to go alone.
std::string BrokerConnection::obstacle_to(Offer& offer, SteadyTime now) const {
  const Publication& publication = offer.publication;
  if (publication.payload.size() > limits_.payload_size(publication.topic)) {
    return fmt::format(
        "larger than {} allows ({} bytes)",
        limits_.packet_size == options_->max_message_size ? "mqtt.max_message_size" : "the broker",
        limits_.packet_size);
  }
  const TopicScreen::Verdict verdict = screen_.judge(publication.topic, now);
  if (verdict == TopicScreen::Verdict::in_doubt) {
    offer.alone = true;
    offer.silence = std::max(offer.silence, screen_.silence());
  }
  if (verdict != TopicScreen::Verdict::fails) return {};
  return fmt::format("the broker disconnects at a topic with {}; rename the meter",
                     screen_.fault_of(publication.topic));
}

void BrokerConnection::send(Held held, SteadyTime now) {
  Offer& offer = held.offer;
  const std::size_t size = offer.publication.topic.size() + offer.publication.payload.size();
  if (flights_.empty()) oldest_since_ = now;
  Flight& flight = flights_.emplace_back(Flight{held.lane, offer.ticket, offer.publication.topic, size,
                                                offer.alone, offer.repeated, offer.publication.retained});
  flight.number = rate_.sent(now);
  flight.queued = bytes_.sent(size);
  flight.sent = now;
  if (const std::optional<Token> token = client_->publish(std::move(offer.publication))) {
    flight.token = *token;
    return;
  }
  // The connection had ended before this, and what has arrived may say why.
  const Flight unsent = std::move(flight);
  flights_.pop_back();
  unsent.lane->source->on_ack(unsent.ticket, Outcome::interrupted, {}, now);
  receive(now);
  if (health_.connected) lose_connection(Outcome::hung_up, Reason::none, now);
}

void BrokerConnection::note_problem(const std::string& topic, Outcome outcome, const std::string& reason,
                                    SteadyTime now) {
  ++health_.refused;
  problem_until_ = now + (outcome == Outcome::impossible ? faults_remembered : refusals_remembered);
  if (std::exchange(problem_kind_, outcome) == outcome && !health_.problem.empty()) return;
  health_.problem = describe_failure(health_.url, topic, outcome, reason);
  if (log_throttle_.allow(reason, now)) log::warning("mqtt: {}", health_.problem);
}

void BrokerConnection::review_problem(SteadyTime now) {
  if (refusals_in_a_row_ >= refusals_on_probation && now - refusing_since_ >= probation &&
      options_->urls.size() > 1) {
    accepted_any_ = false;
    lose_connection(Outcome::interrupted, Reason::none, now);
  } else if (refusals_in_a_row_ == 0 && now >= problem_until_) {
    health_.problem.clear();
  }
}

/// What the end of the connection means for the messages under way.
Outcome BrokerConnection::blame(Outcome outcome, Reason reason) const {
  if (means_busy(reason)) return Outcome::busy;
  if (flights_.size() != 1 || !may_blame_message(reason)) return Outcome::interrupted;
  return reason == Reason::packet_too_large ? Outcome::too_large : outcome;
}

/// Whether it was sent to try it. Retained messages lead every connection, so a limit on the rate hits them
/// in turn.
bool BrokerConnection::is_suspect(const Flight& flight, SteadyTime now) const {
  if (!flight.alone || !accepted_any_) return false;
  return !flight.retained || flight.topic == hung_up_at_ ||
         screen_.judge(flight.topic, now) == TopicScreen::Verdict::in_doubt;
}

HangUps::Pattern BrokerConnection::note_hang_up(SteadyTime now) {
  std::size_t largest = 0;
  for (const Flight& flight : flights_) largest = std::max(largest, flight.size);
  const bool suspect = !flights_.empty() && is_suspect(flights_.front(), now);
  hung_up_at_ = flights_.size() == 1 ? flights_.front().topic : "";
  if (!suspect) screen_.hung_up_at_another();
  const HangUps::Pattern pattern = hang_ups_.note(largest, suspect, now);
  // Below one a second, a connection lasts long even if the rate is too high.
  const bool near_limit = rate_.is_at_limit() || rate_.found().value_or(1) < 1;
  if (pattern == HangUps::Pattern::rate) {
    rate_.slow_to(hang_ups_.rate_taken(now), hang_ups_.has_taken_several_at_once(), now);
  } else if (largest > 0 && !suspect && near_limit) {
    rate_.disconnected_as_busy(now);
    return HangUps::Pattern::rate;
  }
  return pattern;
}

/// Returns whether the broker's rate is taken to be why the connection ends.
bool BrokerConnection::slow_down_for_stalls(Outcome outcome, SteadyTime now) {
  const bool stalled = outcome == Outcome::unanswered && !flights_.front().alone;
  const SteadyTime third_sent = flights_.size() >= 3 ? flights_[2].sent : now;
  const std::optional<double> taken = stalls_.note(stalled && stalls_.fits_no_one_message(third_sent, now));
  if (stalled && rate_.found()) {
    rate_.disconnected_as_busy(now);
  } else if (taken) {
    rate_.slow_to(*taken, true, now);
  } else {
    return false;
  }
  overlap_.suspend(now);
  return true;
}

void BrokerConnection::lose_connection(Outcome outcome, Reason reason, SteadyTime now) {
  client_->abandon();
  health_.connected = false;
  const Outcome blamed = blame(outcome, reason);
  const bool unexplained = outcome == Outcome::hung_up && reason == Reason::none;
  HangUps::Pattern pattern = unexplained ? note_hang_up(now) : HangUps::Pattern::none;
  if (slow_down_for_stalls(outcome, now)) pattern = HangUps::Pattern::rate;
  if (blamed == Outcome::busy) rate_.disconnected_as_busy(now);
  for (const Flight& flight : flights_) {
    rate_.settled(now);
    if (blamed == Outcome::hung_up && accepted_any_) screen_.hung_up(flight.topic, flight.size, now);
    flight.lane->source->on_ack(flight.ticket, blamed, reason == Reason::none ? "" : describe(reason), now);
  }
  flights_.clear();
  bytes_.disconnected();
  if (held_) held_->lane->source->on_ack(held_->offer.ticket, Outcome::interrupted, {}, now);
  held_.reset();
  // A broker that takes messages and then stalls would take a few more on each new connection. Two gateways
  // of one name would throw each other out as fast as they can.
  if ((outcome == Outcome::unanswered && options_->urls.size() > 1) || reason == Reason::session_taken_over) {
    accepted_any_ = false;
  }

  problem_kind_ = outcome;
  const bool explained = reason != Reason::none || pattern != HangUps::Pattern::none;
  problem_until_ = explained ? now + faults_remembered : now;
  const bool recurs = pattern == HangUps::Pattern::rate || pattern == HangUps::Pattern::recurring;
  note_failure(describe_loss(health_.url, outcome, reason, pattern), recurs, now);
}

void BrokerConnection::note_failure(const std::string& problem, bool recurs, SteadyTime now) {
  health_.problem = problem;
  if (reconnects_ && log_throttle_.allow(problem, now)) log::warning("mqtt: {}", problem);
  if (accepted_any_) return choice_.try_again(recurs, now);
  choice_.try_the_next(now);
}

SteadyTime BrokerConnection::deadline() const {
  if (flights_.empty()) return SteadyTime::max();
  return oldest_since_ + acknowledgement_deadline +
         allowance_a_byte * static_cast<int>(flights_.front().size);
}

SteadyTime BrokerConnection::next_wake(SteadyTime now) const {
  if (!health_.connected) return reconnects_ ? choice_.next_attempt() : SteadyTime::max();
  SteadyTime wake = std::min(deadline(), next_send_);
  if (!health_.problem.empty()) wake = std::min(wake, now + refusals_remembered);
  for (const Lane& lane : lanes_) {
    // A time that has passed is waiting for room in the window, which only an arrival makes.
    const SteadyTime retry = lane.resume > now ? lane.resume : lane.source->next_retry();
    if (retry > now) wake = std::min(wake, retry);
  }
  return wake;
}

}  // namespace meterd::mqtt
