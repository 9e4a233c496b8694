// Times what the page's trend asks of the store: open it, and get one point of one meter over 30 days.

#include "bench/programs/program.hpp"
#include "storage/reader.hpp"

namespace meterd::bench {
namespace {

void run(const Arguments& arguments) {
  const WallTime end(std::chrono::seconds(std::stoll(arguments[3])));
  const auto resolution =
      arguments[4] == "readings" ? storage::Resolution::readings : storage::Resolution::automatic;
  const SteadyTime start = steady_now();
  storage::Reader reader(arguments[0]);
  const storage::Series series = reader.series({.meter = arguments[1],
                                                .point = arguments[2],
                                                .range = {end - std::chrono::days(30), end},
                                                .resolution = resolution});
  say(fmt::format(R"({{"seconds":{},"samples":{}}})", to_seconds(steady_now() - start),
                  series.samples.size()));
}

}  // namespace
}  // namespace meterd::bench

int main(int argc, char** argv) {
  return meterd::bench::run_program(
      argc, argv, {"DATABASE", "METER", "POINT", "END_EPOCH", "automatic|readings"}, meterd::bench::run);
}
