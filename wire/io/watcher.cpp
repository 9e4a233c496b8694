#include "wire/io/watcher.hpp"

#include <algorithm>
#include <cerrno>

#include "core/error.hpp"

namespace meterd::wire {

Watcher::Watcher() : set_(::epoll_create1(EPOLL_CLOEXEC)) {
  if (set_.get() < 0) throw Error("cannot start the event loop: " + error_text(errno));
}

void Watcher::dispatch() {
  const int count = ::epoll_wait(set_.get(), events_.data(), static_cast<int>(events_.size()), 0);
  pending_ = std::span(events_).first(static_cast<std::size_t>(std::max(count, 0)));
  while (!pending_.empty()) {
    const epoll_event event = pending_.front();
    pending_ = pending_.subspan(1);
    if (auto* const client = static_cast<Client*>(event.data.ptr))
      client->ready((event.events & ~EPOLLOUT) != 0, (event.events & EPOLLOUT) != 0);
  }
}

int Watcher::add(int descriptor, Client& client) {
  return control(EPOLL_CTL_ADD, descriptor, client, EPOLLIN);
}

void Watcher::watch_for_room(int descriptor, Client& client, bool wanted) {
  control(EPOLL_CTL_MOD, descriptor, client, wanted ? EPOLLIN | EPOLLOUT : EPOLLIN);
}

void Watcher::remove(int descriptor, Client& client) {
  control(EPOLL_CTL_DEL, descriptor, client, 0);
  for (epoll_event& event : pending_) {
    if (event.data.ptr == &client) event.data.ptr = nullptr;
  }
}

int Watcher::control(int operation, int descriptor, Client& client, std::uint32_t events) {
  epoll_event event{.events = events, .data = {.ptr = &client}};
  return ::epoll_ctl(set_.get(), operation, descriptor, &event) == 0 ? 0 : errno;
}

}  // namespace meterd::wire
