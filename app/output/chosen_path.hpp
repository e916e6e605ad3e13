#pragma once

#include "options.hpp"
#include "results/column_names.hpp"
#include "tables/cells.hpp"
#include "text/file_error.hpp"
#include "text/number.hpp"

namespace pipg::app {

/// The two states of --path, by name or by index.
inline std::optional<std::pair<Index, Index>> chosen_path(const Options& options,
                                                          const MpcProblem* problem) {
  if (options.path.empty()) return std::nullopt;
  if (options.plot.empty()) throw UsageError("--path: expected --plot too");
  if (problem == nullptr) throw UsageError("--path: expected kind: mpc, which has states");
  formats::Words given;
  if (!formats::split_cells(options.path, ',', given) || given.size() != 2)
    throw UsageError("--path: expected two states with a comma between, found " +
                     formats::quote(options.path));
  const std::vector<std::string> owned = formats::state_names(*problem);
  const formats::Words names(owned.begin(), owned.end());
  const auto find = [&](std::string_view word) {
    const Index named = formats::find_word(word, names);
    const Index index = named >= 0 ? named : formats::parse_integer(word).value_or(-1);
    if (index >= 0 && index < std::ssize(names)) return index;
    throw UsageError("--path: found " + formats::quote(word) + "; " +
                     formats::suggest(word, names));
  };
  return std::pair(find(given[0]), find(given[1]));
}

}  // namespace pipg::app
