// The least that polling can cost: libmodbus reads each meter's live registers once a second, and nothing is
// done with them. It prints a line after each round. libmodbus aborts above about 1,020 meters.

#include <modbus.h>

#include <array>
#include <chrono>
#include <memory>
#include <stdexcept>
#include <thread>

#include "bench/programs/program.hpp"
#include "bench/programs/values.hpp"

namespace meterd::bench {
namespace {

using Connection = std::unique_ptr<modbus_t, decltype(&modbus_free)>;

void expect(bool success) {
  if (!success) throw std::runtime_error(modbus_strerror(errno));
}

Connection connect_to(std::uint32_t meter, int port) {
  const std::uint32_t address = first_address + meter;
  const std::string host =
      fmt::format("127.{}.{}.{}", (address >> 16U) & 0xFFU, (address >> 8U) & 0xFFU, address & 0xFFU);
  Connection connection(modbus_new_tcp(host.c_str(), port), modbus_free);
  expect(connection && modbus_set_slave(connection.get(), 1) == 0 && modbus_connect(connection.get()) == 0);
  return connection;
}

void run(const Arguments& arguments) {
  std::vector<Connection> meters;
  while (meters.size() < std::stoul(arguments[1])) {
    meters.push_back(connect_to(static_cast<std::uint32_t>(meters.size()), std::stoi(arguments[0])));
  }
  std::array<std::uint16_t, live_registers> registers{};
  while (true) {
    const auto second = std::chrono::ceil<std::chrono::seconds>(std::chrono::system_clock::now());
    std::this_thread::sleep_until(second);
    for (const Connection& meter : meters) {
      expect(modbus_read_registers(meter.get(), first_live_register, live_registers, registers.data()) > 0);
    }
    say(std::to_string(second.time_since_epoch().count()));
  }
}

}  // namespace
}  // namespace meterd::bench

int main(int argc, char** argv) {
  return meterd::bench::run_program(argc, argv, {"PORT", "METERS"}, meterd::bench::run);
}
