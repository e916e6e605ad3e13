#pragma once

#include "pipg/sets.hpp"
#include "yaml/value.hpp"

namespace pipg::formats {

/// If `total` is known, a set of one block need not repeat it as its dim. With the `names` of
/// the entries, a box's bounds may be maps by name.
Set read_set(const Value& value, std::optional<Index> total,
             const std::vector<std::string>& names = {});

/// The size of a set whose every block gives its own, as a number or a list.
std::optional<Index> stated_dimension(const Value& value);

std::vector<Cone> read_cones(const Value& value);

}  // namespace pipg::formats
