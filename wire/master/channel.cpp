#include "wire/master/channel.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

namespace meterd::wire {
namespace {

using namespace std::chrono_literals;

/// Room for an echo, a late reply or two, and the reply.
constexpr std::size_t inbox_limit = 2048;

/// So many requests without any answer condemn a connection: two if a meter that was just answering is among
/// them. If all went to meters that may simply be dead it takes three, and happens ever more seldom.
constexpr int unanswered_by_the_living = 2;
constexpr int unanswered_by_any = 3;
constexpr Duration longest_doubt = 60s;

}  // namespace

Channel::Wait::~Wait() {
  channel_.waiter_ = nullptr;
  channel_.timer_->cancel();
}

void Channel::Wait::await_suspend(std::coroutine_handle<> waiter) {
  channel_.waiter_ = waiter;
  channel_.timer_->start(until_, [channel = &channel_] { channel->wake(); });
}

Channel::Channel(Loop& loop, std::unique_ptr<Link> link)
    : loop_(loop),
      link_(std::move(link)),
      timer_(loop.make_timer()),
      reopening_(100ms, 4s),
      doubting_(5s, longest_doubt) {
  link_->on_receive([this](ByteView bytes) { received(bytes); });
  link_->on_closed([this](const std::string& reason) {
    closed_because_ = reason;
    wake();
  });
}

Task<bool> Channel::open(Duration limit) {
  // An opening outlives the exchange that began it, if that is cancelled.
  if (!opening_ && now() >= reopen_at_) {
    opening_ = true;
    link_->open(limit, [this](const std::string& problem) { opened(problem); });
  }
  while (opening_) co_await wait(now() + limit);
  co_return is_open();
}

void Channel::opened(const std::string& problem) {
  opening_ = false;
  if (problem.empty()) {
    take(inbox_.size(), Traffic::discarded);
    if (++openings_ > 1) ++counters_.reconnects;
    opened_at_ = now();
    last_to_answer_.reset();
    last_to_answer_is_silent_ = false;
    unanswered_ = 0;
  } else {
    closed_because_ = problem;
    back_off();
  }
  wake();
}

void Channel::close() {
  opening_ = false;
  link_->close();
}

void Channel::fail(std::string reason) {
  close();
  closed_because_ = std::move(reason);
}

void Channel::back_off() {
  problem_ = closed_because_;
  reopen_at_ = now() + reopening_.next();
}

void Channel::note_working() {
  problem_.clear();
  reopening_.reset();
}

void Channel::note_answered(Address address) {
  last_to_answer_ = address;
  last_to_answer_is_silent_ = false;
  unanswered_ = 0;
  doubting_.reset();
  doubt_after_ = last_received_ + longest_doubt;
}

void Channel::note_unanswered(Address address) {
  if (!link_->is_connection() || tolerates_silence_) return;
  unanswered_ = std::min(unanswered_ + 1, unanswered_by_any);
  if (address == last_to_answer_) last_to_answer_is_silent_ = true;
  if (last_to_answer_is_silent_ ? unanswered_ < unanswered_by_the_living
                                : unanswered_ < unanswered_by_any || now() < doubt_after_) {
    return;
  }
  doubt_after_ = now() + doubting_.next();
  close();
}

void Channel::send(ByteView frame, bool is_read) {
  ++counters_.requests;
  if (!is_read) ++counters_.writes;
  link_->write(frame);
  if (trace_) trace_(Traffic::sent, frame);
}

void Channel::take(std::size_t count, Traffic as) {
  if (count == 0) return;
  if (trace_) trace_(as, inbox().first(count));
  inbox_.erase(inbox_.begin(), std::next(inbox_.begin(), static_cast<std::ptrdiff_t>(count)));
}

void Channel::received(ByteView bytes) {
  last_received_ = now();
  inbox_.insert(inbox_.end(), bytes.begin(), bytes.end());
  if (inbox_.size() > inbox_limit) {
    const std::size_t excess = inbox_.size() - inbox_limit / 2;
    counters_.noise_bytes += excess;
    take(excess, Traffic::discarded);
  }
  wake();
}

void Channel::wake() {
  // The waiter may go on to destroy this channel.
  if (const auto waiter = std::exchange(waiter_, nullptr)) waiter.resume();
}

}  // namespace meterd::wire
