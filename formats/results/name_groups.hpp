#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pipg/base.hpp"

namespace pipg::formats {

/// A scalar, or the vector r whose entries are named r[0], r[1]...
struct NameGroup {
  std::string name;
  Index first = 0;
  Index size = 1;
};

std::vector<NameGroup> group_names(const std::vector<std::string>& names);

/// The vector, or the single entry, of that name.
std::optional<NameGroup> find_named(std::string_view name, const std::vector<std::string>& names);

}  // namespace pipg::formats
