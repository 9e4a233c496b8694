// Never built. scripts/lint runs its co_await check on this file, and must find exactly the marked lines.
#include <string>
#include <utility>

#include "core/task.hpp"

namespace meterd {

struct Request {
  std::string name;
  int count = 0;
};

struct Job {
  Task<> (*start)();
};

Task<int> send(Request request);
Task<int> send_or_default(Request request = {});
template <typename Call>
Task<int> call(Call callback) {
  co_return static_cast<int>(callback().size());
}

Task<> miscompiled(std::string name, bool flag) {
  co_await send(Request{name, 1});                          // found
  co_await send({.name = name});                            // found
  co_await call([name] { return name; });                   // found
  const int count = flag ? co_await send_or_default() : 0;  // found
  const Request request{name, co_await send_or_default()};  // found
}

template <typename Sender>
Task<> miscompiled_in_a_template(Sender sender, std::string name) {
  co_await sender.send(Request{name, 1});  // found
}

Task<Request> sound(std::string name) {
  Request request{name, 1};
  const int count = co_await send(std::move(request));
  const auto callback = [name] { return name; };
  co_await call(callback);
  co_await send_or_default();
  const Job job{[]() -> Task<> { co_await send_or_default(); }};
  co_return Request{name, count};
}

}  // namespace meterd
