#include "output/messages.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

namespace pipg::app {
namespace {

spdlog::logger& logger() {
  static spdlog::logger instance = [] {
    spdlog::logger made("pipg", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made.set_pattern("%v");
    return made;
  }();
  return instance;
}

}  // namespace

void inform(const std::string& text) { logger().info(text); }
void warn(const std::string& text) { logger().warn("warning: " + text); }
void report_error(const std::string& text) { logger().error("error: " + text); }

void show_only_errors() { logger().set_level(spdlog::level::err); }
bool shows_information() { return logger().should_log(spdlog::level::info); }

std::string describe_seconds(double seconds) {
  if (seconds < 0.9995e-3) return fmt::format("{:.3g} us", seconds * 1e6);
  if (seconds < 0.9995) return fmt::format("{:.3g} ms", seconds * 1e3);
  return fmt::format("{:.2f} s", seconds);
}

}  // namespace pipg::app
