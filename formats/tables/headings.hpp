#pragma once

#include "text/words.hpp"

namespace pipg::formats {

struct HeadingMatch {
  static constexpr Index kMissing = -1;
  static constexpr Index kAmbiguous = -2;

  std::vector<Index> columns;  ///< One for each name.
  bool has_exact = false;
};

/// Finds each name among a header's cells: as it is spelt, or else in any letter case, with spaces
/// for underscores, and with a unit in brackets after it. No cell serves two names, and a
/// name that two cells fit equally is ambiguous.
HeadingMatch match_headings(std::span<const std::string_view> cells,
                            const std::vector<std::string>& names);

}  // namespace pipg::formats
