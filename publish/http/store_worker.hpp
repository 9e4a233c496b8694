#pragma once

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "core/loop.hpp"
#include "publish/http/exchange.hpp"

namespace meterd::http {

/// Runs store queries one after another on a thread of its own, so that a slow one holds up nothing else.
class StoreWorker {
 public:
  static constexpr std::size_t most_waiting = 256;

  struct Job {
    StoreQuery query;
    std::function<void(Response)> done;  ///< runs on the loop; a failure comes as an error response
    std::weak_ptr<void> client;          ///< once it is gone, the query is not started
  };

  StoreWorker(Loop& loop, std::string path) : loop_(&loop), path_(std::move(path)) {}
  /// Waits for the query that is running, and drops the others.
  ~StoreWorker();
  StoreWorker(const StoreWorker&) = delete;
  StoreWorker& operator=(const StoreWorker&) = delete;

  void submit(Job job);

 private:
  void run();
  void finish(Job job, Response response);

  Loop* loop_;
  std::string path_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Job> jobs_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace meterd::http
