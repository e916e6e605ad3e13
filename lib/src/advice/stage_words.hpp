#pragma once

#include <string>
#include <vector>

#include "pipg/base.hpp"

namespace pipg {

/// Such as "1-3, 7", where `through` is "-". The stages must rise. A long list is cut short.
inline std::string describe_stages(const std::vector<Index>& stages, const char* through) {
  std::string text;
  for (std::size_t first = 0, last = 0; first < stages.size(); first = ++last) {
    while (last + 1 < stages.size() && stages[last + 1] == stages[last] + 1) ++last;
    if (text.size() > 80) return text + ", ...";
    text.append(first > 0 ? ", " : "").append(std::to_string(stages[first]));
    if (last > first) text.append(through).append(std::to_string(stages[last]));
  }
  return text;
}

}  // namespace pipg
