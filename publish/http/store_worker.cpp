#include "publish/http/store_worker.hpp"

#include <optional>
#include <utility>

#include "storage/reader.hpp"

namespace meterd::http {
namespace {

/// Opening the database afresh frees the reader's cache, and finds a file that was replaced.
constexpr Duration reader_life = std::chrono::seconds(30);

class Source {
 public:
  explicit Source(std::string path) : path_(std::move(path)) {}

  Response answer(const StoreQuery& query) {
    try {
      if (!reader_) {
        reader_.emplace(path_);
        expiry_ = steady_now() + reader_life;
      }
      return query(*reader_);
    } catch (const std::exception&) {
      reader_.reset();
      return response_to_exception();
    }
  }

  void close_if_old() {
    if (steady_now() >= expiry_) reader_.reset();
  }

 private:
  std::string path_;
  std::optional<storage::Reader> reader_;
  SteadyTime expiry_;
};

}  // namespace

StoreWorker::~StoreWorker() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void StoreWorker::submit(Job job) {
  const std::scoped_lock lock(mutex_);
  if (jobs_.size() >= most_waiting) {
    return finish(std::move(job), error_response(status::unavailable, "too many queries wait; try again"));
  }
  if (!thread_.joinable()) thread_ = std::thread([this] { run(); });
  jobs_.push_back(std::move(job));
  wake_.notify_one();
}

void StoreWorker::run() {
  Source source(path_);
  for (;; source.close_if_old()) {
    std::unique_lock lock(mutex_);
    if (!wake_.wait_for(lock, reader_life, [this] { return stopping_ || !jobs_.empty(); })) continue;
    if (stopping_) return;
    Job job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    if (job.client.expired()) continue;
    Response response = source.answer(job.query);
    finish(std::move(job), std::move(response));
  }
}

void StoreWorker::finish(Job job, Response response) {
  loop_->post(
      [done = std::move(job.done), result = std::move(response)]() mutable { done(std::move(result)); });
}

}  // namespace meterd::http
