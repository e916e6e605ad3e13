// Words for the user, all on standard error.
#pragma once

#include <string>

namespace pipg::app {

void inform(const std::string& text);
void warn(const std::string& text);
void report_error(const std::string& text);

void show_only_errors();
bool shows_information();

/// Such as "1.2 ms".
std::string describe_seconds(double seconds);

}  // namespace pipg::app
