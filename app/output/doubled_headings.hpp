#pragma once

#include <map>
#include <string>
#include <vector>

#include "output/messages.hpp"
#include "text/file_error.hpp"

namespace pipg::app {

/// A reader that goes by name would find only one of the columns.
inline void warn_of_doubled_headings(const std::string& command,
                                     const std::vector<std::string>& headings) {
  std::map<std::string_view, int> counts;
  for (const std::string& heading : headings) {
    if (++counts[heading] != 2) continue;
    warn("the CSV of " + command + " has more than one column named " + formats::quote(heading) +
         "; rename the state or input");
  }
}

}  // namespace pipg::app
