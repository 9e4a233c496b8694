#include "daemon/commands/operation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/error.hpp"
#include "drivers/decode.hpp"
#include "wire/codes.hpp"

namespace meterd::commands {
namespace {

using namespace std::chrono_literals;
using drivers::Field;
using drivers::Span;
using polling::Priority;
using wire::Outcome;

constexpr int read_backs = 4;
constexpr int looks_at_a_pulse = 12;
/// A relay takes a moment to move, and its register may follow later still.
constexpr Duration time_to_switch = 250ms;
constexpr auto clock_tolerance = 5s;
/// Date and time of day that are written apart must not straddle midnight.
constexpr auto midnight_margin = 15s;

bool has_token(const drivers::TimePart& part, drivers::TimeToken token) {
  return std::ranges::count(part.layouts.front().tokens, token) != 0;
}

std::chrono::milliseconds until_midnight(LocalTime time) {
  return start_of_day(time) + 24h - time;
}

Bytes clock_bytes(const drivers::TimePart& part, std::size_t layout, LocalTime time) {
  const drivers::TimeLayout& chosen = part.layouts[std::min(layout, part.layouts.size() - 1)];
  const bool fine = has_token(part, drivers::TimeToken::millisecond) ||
                    has_token(part, drivers::TimeToken::millisecond_of_minute);
  Bytes data = drivers::encode_time(chosen, to_civil(fine ? time : time + 500ms), part.location.table);
  if (part.location.table != drivers::Table::identifier)
    data.resize(std::size_t{2} * part.location.span().count);
  return data;
}

Result unreachable(const wire::Reply& reply) {
  return Result::refused("nothing was written, since the meter could not be read first: " + reply.problem);
}

/// A unit that does not have a setting cannot be set to it.
bool lacks_it(Protocol protocol, const wire::Reply& reply) {
  return reply.outcome == Outcome::refused &&
         (is_dlt645(protocol) ? reply.code == wire::dlt645::no_such_data
                              : reply.code == wire::modbus::illegal_address);
}

}  // namespace

Operation::Operation(polling::MeterSession& session, const Command& command, Permit& permit)
    : session_(&session),
      command_(&command),
      definition_(session.map().command(command.action.value())),
      permit_(&permit) {}

Task<Result> Operation::run() {
  if (std::string problem = fetch_password(); !problem.empty()) co_return Result::refused(std::move(problem));
  if (definition_->action == Action::set_output) co_return co_await set_output();
  if (definition_->action == Action::set_clock) co_return co_await set_clock();
  co_return co_await set_off();
}

/// There is no default: a wrong guess counts towards locking the meter.
std::string Operation::fetch_password() {
  if (!definition_->password) return {};
  const config::Secret& secret = session_->config().password;
  if (!secret.is_set()) return "a DL/T 645 write needs the meter's `password` in the configuration";
  std::optional<Password> password;
  try {
    password = parse_password(secret.reveal());
  } catch (const Error& error) {
    return error.what();
  }
  if (!password) return "the meter's `password` must have six digits, or eight with its level in front";
  password_ = *password;
  if (!permit_->passwords->holds_back(session_->name(), password_, session_->loop().now())) return {};
  return "the meter has refused a write with this password, and more tries could lock it; put that right, "
         "then "
         "reload meterd or wait an hour" +
         hint();
}

std::int64_t Operation::content() const {
  const auto& values = definition_->values;
  const auto named =
      std::ranges::find_if(values, [&](const auto& value) { return value.first == command_->value; });
  return (named != values.end() ? *named : values.front()).second;
}

std::string Operation::hint() const {
  const drivers::Map& map = session_->map();
  std::string text;
  if (permit_->over_modbus_tcp && !map.writable_over_tcp)
    text = "; this model takes no writes on its own Ethernet port";
  if (!map.write_hint.empty()) text += "; " + map.write_hint;
  return text;
}

// Single exchanges

Task<wire::Reply> Operation::read(Span span) {
  const wire::Request request = drivers::read_request(session_->map(), span);
  wire::Reply reply = co_await session_->exchange(request, Priority::command);
  if (reply.outcome == Outcome::silent) reply = co_await session_->exchange(request, Priority::command);
  last_read_ = {.outcome = reply.outcome, .code = reply.code, .problem = reply.problem};
  co_return reply;
}

Task<std::optional<bool>> Operation::read_flag(const Field& field) {
  const Span span = field.location.span();
  wire::Reply reply = co_await read(span);
  if (!reply.ok()) co_return std::nullopt;
  drivers::Image image;
  image.put(session_->map(), span, std::move(reply.data));
  if (const auto value = drivers::decode_number(field, image, session_->context().word_order)) {
    co_return !value->is_zero();
  }
  last_read_.problem = fmt::format("what it holds at {} makes no sense", span.to_string());
  co_return std::nullopt;
}

Result Operation::refusal_by_meter(const wire::Reply& reply) {
  // Meters do not agree on the error bit for a wrong password.
  if (!definition_->password || reply.code == wire::dlt645::no_such_data)
    return Result::failed(reply.problem + hint());
  permit_->passwords->note_refusal(session_->name(), password_, session_->loop().now());
  return Result::failed(reply.problem + hint() +
                        "; this password is not sent again until a reload, or for an hour");
}

Task<Operation::Sent> Operation::write(Span place, Bytes data) {
  Sent sent;
  if (std::string objection = permit_->has_written ? "" : permit_->last_objection(); !objection.empty()) {
    sent.end = Result::refused(std::move(objection));
    co_return sent;
  }
  const Protocol protocol = session_->map().protocol;
  wire::Request request = write_request(protocol, *definition_, place, data, password_);
  permit_->has_written = true;
  const wire::Reply reply = co_await session_->exchange(std::move(request), Priority::command);
  const bool still_at_it = !is_dlt645(protocol) && reply.code == wire::modbus::acknowledge;
  if (reply.outcome == Outcome::refused && !still_at_it) sent.end = refusal_by_meter(reply);
  sent.acknowledged = reply.ok();
  sent.problem = reply.problem;
  co_return sent;
}

/// What shares its register is read at the last moment, and written back as it is.
Task<Operation::Sent> Operation::write_field(const Field& field) {
  const Span place = field.location.span();
  wire::Reply before;
  if (shares_its_place(field)) {
    before = co_await read(place);
    if (!before.ok()) co_return Sent{.end = unreachable(before)};
  }
  Bytes data = with_content(field, content(), session_->context().word_order, before.data);
  co_return co_await write(place, std::move(data));
}

// set_output

Task<Result> Operation::set_output() {
  const auto index = static_cast<std::size_t>(command_->channel - 1);
  const Protocol protocol = session_->map().protocol;
  std::optional<bool> for_alarms = false;
  std::optional<bool> pulses = false;
  if (!definition_->alarm_mode.empty()) for_alarms = co_await read_flag(definition_->alarm_mode[index]);
  if (!for_alarms && !lacks_it(protocol, last_read_)) co_return unreachable(last_read_);
  if (for_alarms == true) {
    co_return Result::refused(
        fmt::format("output_{} is given over to the meter's alarms; set it to remote control on the meter",
                    command_->channel));
  }
  if (!definition_->pulse_mode.empty()) pulses = co_await read_flag(definition_->pulse_mode[index]);
  if (!pulses && !lacks_it(protocol, last_read_)) co_return unreachable(last_read_);

  const std::optional<Result> obstacle = co_await await_other_pulses();
  if (obstacle) co_return *obstacle;

  const Sent sent = co_await write_field(definition_->targets[index]);
  if (sent.end) co_return *sent.end;
  co_return co_await check_output(sent, pulses.value_or(false));
}

/// Writing back the bit of a relay that is in mid-pulse could close it again just after it has opened.
Task<std::optional<Result>> Operation::await_other_pulses() {
  const auto own = static_cast<std::size_t>(command_->channel - 1);
  const Span place = definition_->targets[own].location.span();
  for (std::size_t index = 0; index < definition_->pulse_mode.size(); ++index) {
    const Field& other = definition_->targets[index];
    if (index == own || other.location.span() != place) continue;
    for (int look = 0;; ++look) {
      std::optional<bool> pulsing = co_await read_flag(other);
      if (pulsing == true) pulsing = co_await read_flag(definition_->pulse_mode[index]);
      if (!pulsing && !lacks_it(session_->map().protocol, last_read_)) co_return unreachable(last_read_);
      if (pulsing != true) break;
      if (look == looks_at_a_pulse) {
        co_return Result::refused(
            fmt::format("output_{} shares the register and is in mid-pulse; try again later", index + 1));
      }
      co_await Sleep(session_->loop(), time_to_switch);
    }
  }
  co_return std::nullopt;
}

Task<Result> Operation::check_output(const Sent& sent, bool pulses) {
  const std::string name = fmt::format("output_{}", command_->channel);
  const drivers::PointDef* point = session_->map().find(name);
  const Field& field = point != nullptr ? point->field : definition_->targets[command_->channel - 1];
  const bool wanted = point != nullptr ? command_->value == "closed" : content() != 0;
  const bool falls_back = pulses && command_->value == "closed";
  const std::string note = falls_back ? name + " is in pulse mode, and opens again by itself" : "";

  for (int attempt = 0; attempt < read_backs; ++attempt) {
    if (attempt > 0) co_await Sleep(session_->loop(), time_to_switch);
    const std::optional<bool> state = co_await read_flag(field);
    if (!state) {
      co_return Result::unknown(fmt::format("the write was {}acknowledged, and {} could not be read back: {}",
                                            sent.acknowledged ? "" : "not ", name, last_read_.problem));
    }
    if (*state == wanted || (falls_back && sent.acknowledged)) co_return Result::done(note);
  }
  if (falls_back) co_return Result::unknown(fmt::format("the write was not acknowledged, and {}", note));
  const char* const other = command_->value == "closed" ? "open" : "closed";
  if (sent.acknowledged) {
    co_return Result::failed(
        fmt::format("the write was acknowledged, but {} reads back {}{}", name, other, hint()));
  }
  // It may yet come out of a slow gateway.
  co_return Result::unknown(
      fmt::format("the write was not acknowledged, and {} still reads {}{}", name, other, hint()));
}

// set_clock

LocalTime Operation::our_time() const {
  return session_->config().clock_zone.to_local(session_->loop().wall());
}

/// Nothing if it could not be read, or shows no valid time.
Task<std::optional<drivers::MeterTime>> Operation::read_clock() {
  const drivers::TimeField& field = session_->map().clock.front().time;
  drivers::Image image;
  for (const drivers::TimePart& part : field) {
    const Span span = part.location.span();
    wire::Reply reply = co_await read(span);
    if (!reply.ok()) co_return std::nullopt;
    image.put(session_->map(), span, std::move(reply.data));
  }
  co_return drivers::decode_time(field, image, our_time());
}

Task<Result> Operation::set_clock() {
  drivers::TimeField parts = session_->map().clock.front().time;
  if (parts.size() > 1 && until_midnight(our_time()) < midnight_margin) {
    co_await Sleep(session_->loop(), until_midnight(our_time()) + 1s);
  }
  const std::optional<drivers::MeterTime> shown = co_await read_clock();
  if (!last_read_.ok()) co_return unreachable(last_read_);
  if (parts.front().layouts.size() > 1 && (!shown || shown->ambiguous)) {
    co_return Result::refused(
        "the layout of the meter's clock is not confirmed by what it shows now; set it once on the meter's "
        "panel");
  }
  // The time of day goes first, so that the meter's old midnight cannot move the new date on.
  const auto is_date = [](const drivers::TimePart& part) {
    return !has_token(part, drivers::TimeToken::minute);
  };
  std::ranges::stable_sort(parts, {}, is_date);
  const bool date_is_right = shown && start_of_day(shown->time) == start_of_day(our_time()) &&
                             until_midnight(shown->time) > midnight_margin;
  if (parts.size() > 1 && date_is_right) std::erase_if(parts, is_date);

  Sent sent;
  for (const drivers::TimePart& part : parts) {
    Bytes data = clock_bytes(part, shown ? shown->layout : 0, our_time());
    sent = co_await write(part.location.span(), std::move(data));
    session_->forget_clock();
    if (!sent.acknowledged) break;
  }
  if (sent.end) co_return *sent.end;
  co_return co_await check_clock(sent);
}

Task<Result> Operation::check_clock(const Sent& sent) {
  const LocalTime asked = our_time();
  const std::optional<drivers::MeterTime> shown = co_await read_clock();
  const std::string_view written =
      sent.acknowledged ? "the write was acknowledged" : "the write was not acknowledged";
  if (!last_read_.ok()) {
    co_return Result::unknown(
        fmt::format("{}, and the clock could not be read back: {}", written, last_read_.problem));
  }
  if (shown && shown->time > asked - clock_tolerance && shown->time < our_time() + clock_tolerance) {
    co_return Result::done();
  }
  std::string why = fmt::format("{}, and the clock reads back {}{}", written,
                                shown ? format_local_time(shown->time) : "no valid time", hint());
  co_return sent.acknowledged ? Result::failed(std::move(why)) : Result::unknown(why);
}

// Commands that leave nothing to read back

Task<Result> Operation::set_off() {
  // Silence after the write could mean anything, so a meter that is away is found out first.
  wire::Request probe = session_->probe_request();
  const wire::Reply answer = co_await session_->exchange(std::move(probe), Priority::command);
  if (answer.outcome > Outcome::refused) co_return unreachable(answer);

  const Span nowhere;
  Task<Sent> writing =
      definition_->targets.empty() ? write(nowhere, Bytes()) : write_field(definition_->targets.front());
  const Sent sent = co_await writing;
  if (sent.end) co_return *sent.end;
  if (sent.acknowledged) co_return Result::done();
  co_return Result::unknown("the write was not acknowledged, and is not repeated: " + sent.problem);
}

}  // namespace meterd::commands
