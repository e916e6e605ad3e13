#include "results/name_groups.hpp"

#include <algorithm>

namespace pipg::formats {
namespace {

NameGroup group_at(const std::vector<std::string>& names, Index first) {
  if (!names[first].ends_with("[0]")) return {names[first], first};
  NameGroup group{names[first].substr(0, names[first].size() - 3), first};
  while (first + group.size < std::ssize(names) &&
         names[first + group.size] == group.name + "[" + std::to_string(group.size) + "]")
    ++group.size;
  return group;
}

}  // namespace

std::vector<NameGroup> group_names(const std::vector<std::string>& names) {
  std::vector<NameGroup> groups;
  for (Index first = 0; first < std::ssize(names); first += groups.back().size)
    groups.push_back(group_at(names, first));
  return groups;
}

std::optional<NameGroup> find_named(std::string_view name, const std::vector<std::string>& names) {
  if (const auto entry = std::find(names.begin(), names.end(), name); entry != names.end())
    return NameGroup{*entry, entry - names.begin()};
  const auto first = std::find(names.begin(), names.end(), std::string(name) + "[0]");
  if (first == names.end()) return std::nullopt;
  return group_at(names, first - names.begin());
}

}  // namespace pipg::formats
