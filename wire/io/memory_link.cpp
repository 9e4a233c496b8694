#include "wire/memory_link.hpp"

#include <algorithm>
#include <deque>
#include <utility>

namespace meterd::wire {
namespace {

/// What a UART's buffer gathers before it interrupts. A piece is shorter than the frame gap, so that a frame
/// on its way never looks like a quiet line.
constexpr std::size_t paced_piece = 3;

/// One direction of the wire.
class Lane {
 public:
  Lane(Loop& loop, Link::ReceiveHandler deliver)
      : loop_(loop), timer_(loop.make_timer()), deliver_(std::move(deliver)) {}

  void send(ByteView bytes, const LineSettings* pace) {
    const SteadyTime start = pieces_.empty() ? loop_.now() : pieces_.back().due;
    const std::size_t step = pace != nullptr ? paced_piece : bytes.size();
    for (std::size_t sent = 0; sent < bytes.size();) {
      const ByteView piece = bytes.subspan(sent, std::min(step, bytes.size() - sent));
      sent += piece.size();
      const SteadyTime due = pace != nullptr ? start + pace->wire_time(sent) : start;
      pieces_.push_back({.due = due, .bytes = Bytes(piece.begin(), piece.end())});
    }
    arm();
  }

  /// Delivers no bytes, after all that were sent.
  void send_end() {
    pieces_.push_back({.due = pieces_.empty() ? loop_.now() : pieces_.back().due});
    arm();
  }

  void clear() {
    pieces_.clear();
    timer_->cancel();
  }

 private:
  struct Piece {
    SteadyTime due;
    Bytes bytes;
  };

  void arm() {
    if (pieces_.empty()) return;
    timer_->start(pieces_.front().due, [this] {
      const Bytes bytes = std::move(pieces_.front().bytes);
      pieces_.pop_front();
      arm();
      Link::ReceiveHandler{deliver_}(bytes);
    });
  }

  Loop& loop_;
  std::unique_ptr<Timer> timer_;
  Link::ReceiveHandler deliver_;
  std::deque<Piece> pieces_;
};

/// What the two ends share. Each end owns the lane that leads to it.
struct Wire {
  MemoryLinkOptions options;
  LineSettings line;
  Lane* to_master = nullptr;
  Lane* to_device = nullptr;
  bool connected = false;
  bool reachable = true;
  std::size_t opens = 0;

  void send(Lane* lane, ByteView bytes) const {
    if (connected && lane != nullptr) lane->send(bytes, options.paced ? &line : nullptr);
  }
};

class MasterEnd final : public Link {
 public:
  MasterEnd(Loop& loop, std::shared_ptr<Wire> wire)
      : loop_(loop),
        wire_(std::move(wire)),
        opening_(loop.make_timer()),
        lane_(loop, [this](ByteView bytes) { receive(bytes); }) {
    wire_->to_master = &lane_;
  }
  ~MasterEnd() override {
    wire_->to_master = nullptr;
    wire_->connected = false;
  }

  void open(Duration /*limit*/, ProblemHandler done) override {
    opening_->start(loop_.now(), [this, done = std::move(done)] {
      open_ = wire_->connected = wire_->reachable && wire_->to_device != nullptr;
      if (open_) ++wire_->opens;
      done(open_ ? "" : "cannot open the simulated link");
    });
  }
  void close() override {
    opening_->cancel();
    lane_.clear();
    open_ = wire_->connected = false;
  }
  bool is_open() const override { return open_; }
  void write(ByteView bytes) override { wire_->send(wire_->to_device, bytes); }
  std::string set_line(const LineSettings& line) override {
    wire_->line = line;
    return {};
  }
  bool is_connection() const override { return wire_->options.connection; }
  std::string name() const override { return "the simulated link"; }

 private:
  void receive(ByteView bytes) {
    if (!bytes.empty()) return report_received(bytes);
    close();
    report_closed("the simulated link was closed by the other end");
  }

  Loop& loop_;
  std::shared_ptr<Wire> wire_;
  std::unique_ptr<Timer> opening_;
  Lane lane_;
  bool open_ = false;
};

class DeviceEnd final : public DeviceLink {
 public:
  DeviceEnd(Loop& loop, std::shared_ptr<Wire> wire)
      : loop_(loop),
        wire_(std::move(wire)),
        opening_(loop.make_timer()),
        lane_(loop, [this](ByteView bytes) { report_received(bytes); }) {
    wire_->to_device = &lane_;
  }
  ~DeviceEnd() override {
    hang_up();
    wire_->to_device = nullptr;
  }

  void open(Duration /*limit*/, ProblemHandler done) override {
    opening_->start(loop_.now(), [done = std::move(done)] { done(""); });
  }
  void close() override { hang_up(); }
  bool is_open() const override { return true; }
  void write(ByteView bytes) override { wire_->send(wire_->to_master, bytes); }
  bool peer_uses(const LineSettings& line) const override {
    return wire_->options.connection || (line.baud == wire_->line.baud && line.parity == wire_->line.parity);
  }
  bool is_connection() const override { return wire_->options.connection; }
  std::string name() const override { return "the simulated link"; }

  void hang_up() override {
    lane_.clear();
    if (std::exchange(wire_->connected, false)) wire_->to_master->send_end();
  }
  void set_reachable(bool reachable) override { wire_->reachable = reachable; }
  std::size_t opens() const override { return wire_->opens; }

 private:
  Loop& loop_;
  std::shared_ptr<Wire> wire_;
  std::unique_ptr<Timer> opening_;
  Lane lane_;
};

}  // namespace

MemoryLinks make_memory_links(Loop& loop, MemoryLinkOptions options) {
  const auto wire = std::make_shared<Wire>(Wire{.options = options});
  return {std::make_unique<MasterEnd>(loop, wire), std::make_unique<DeviceEnd>(loop, wire)};
}

}  // namespace meterd::wire
