#pragma once

#include <gtest/gtest.h>

#include <deque>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "core/simulated_loop.hpp"
#include "tests/wire/hex.hpp"
#include "wire/frames.hpp"
#include "wire/master.hpp"
#include "wire/memory_link.hpp"
#include "wire/server.hpp"

namespace meterd::wire::test {

using namespace std::chrono_literals;

inline Request read_registers(std::uint32_t address, std::uint16_t count) {
  return {.function = modbus::read_holding_registers, .address = address, .count = count};
}

inline Request close_relay() {
  return {.function = modbus::write_coil, .address = 1, .count = 1, .data = {0xFF, 0x00}};
}

inline Target unit(Address address) {
  return {.address = address};
}

/// What every scripted Modbus meter holds: each register is its own address.
inline Bytes contents(const Request& request) {
  Bytes data;
  for (std::uint32_t address = request.address; address < request.address + request.count; ++address) {
    data.insert(data.end(), {static_cast<std::uint8_t>(address >> 8U), static_cast<std::uint8_t>(address)});
  }
  if (request.function <= modbus::read_inputs) data.resize((request.count + 7U) / 8U);
  return data;
}

/// A master, and meters that do what the test says, on a simulated clock.
class ScriptedBus {
 public:
  using Step = std::function<void(const Incoming&)>;

  explicit ScriptedBus(BusOptions options = {}, MemoryLinkOptions link = {})
      : links_(make_memory_links(loop, link)),
        framer_(options.framing),
        master(loop, std::move(links_.master), options) {
    device().on_receive([this](ByteView bytes) {
      framer_.feed(bytes);
      while (const auto incoming = framer_.next()) serve(*incoming);
    });
  }

  Reply ask(const Target& target, const Request& request) {
    const SteadyTime start = loop.now();
    Reply reply = loop.run(master.exchange(target, request));
    took = loop.now() - start;
    return reply;
  }

  /// Whether a read gives what the meter holds.
  bool reads_right(const Target& target, const Request& request) {
    const Reply reply = ask(target, request);
    return reply.ok() && reply.data == contents(request);
  }

  /// The next request that has no step yet gets this one. Without any, it gets `usually`.
  void then(Step step) { steps_.push_back(std::move(step)); }
  void then_send(Bytes bytes) {
    then([this, bytes = std::move(bytes)](const Incoming&) { send(10ms, bytes); });
  }
  void then_answer_after(Duration delay) {
    then([this, delay](const Incoming& incoming) { send(delay, answer(incoming)); });
  }
  void then_ignore() { then(ignore); }
  static void ignore(const Incoming& /*incoming*/) {}

  Bytes answer(const Incoming& incoming) {
    return engine.answer(incoming, [](const Request& request) {
      return Reply{.outcome = Outcome::ok, .data = contents(request)};
    });
  }

  void at(Duration delay, std::function<void()> action) {
    timers_.push_back(loop.make_timer());
    timers_.back()->start(loop.now() + delay, std::move(action));
  }

  void send(Duration delay, Bytes bytes) {
    at(delay, [this, bytes = std::move(bytes)] { device().write(bytes); });
  }

  void send_in_pieces(ByteView bytes, std::size_t size, Duration apart) {
    for (Duration delay = 10ms; !bytes.empty(); delay += apart) {
      const ByteView piece = bytes.first(std::min(size, bytes.size()));
      send(delay, Bytes(piece.begin(), piece.end()));
      bytes = bytes.subspan(piece.size());
    }
  }

  DeviceLink& device() const { return *links_.device; }

  SimulatedLoop loop{WallTime{}};
  ModbusEngine engine;
  Step usually = [this](const Incoming& incoming) { send(10ms, answer(incoming)); };
  std::vector<Incoming> heard;
  Duration took{};

 private:
  void serve(const Incoming& incoming) {
    heard.push_back(incoming);
    if (steps_.empty()) return usually(incoming);
    const Step step = std::move(steps_.front());
    steps_.pop_front();
    step(incoming);
  }

  MemoryLinks links_;
  RequestFramer framer_;
  std::deque<Step> steps_;
  std::vector<std::unique_ptr<Timer>> timers_;

 public:
  Master master;
};

inline const Request block_a = read_registers(0x1111, 2);
inline const Request block_b = read_registers(0x2222, 2);

}  // namespace meterd::wire::test
