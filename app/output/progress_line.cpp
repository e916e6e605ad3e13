#include "output/progress_line.hpp"

#include <unistd.h>

#include <cstdio>
#include <utility>

#include "output/messages.hpp"

namespace pipg::app {

ProgressLine::ProgressLine() : is_enabled_(isatty(STDERR_FILENO) != 0 && shows_information()) {}

void ProgressLine::show(const std::string& text) {
  std::fprintf(stderr, "\r%.0f s  %.70s\033[K", seconds_since(start_), text.c_str());
  next_ = seconds_since(start_) + 0.2;
  is_showing_ = true;
}

void ProgressLine::clear() {
  if (std::exchange(is_showing_, false)) std::fputs("\r\033[K", stderr);
}

}  // namespace pipg::app
