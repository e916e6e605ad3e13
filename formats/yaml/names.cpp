#include "yaml/names.hpp"

#include "pipg/limits.hpp"
#include "yaml/arrays.hpp"

namespace pipg::formats {

void append_names(const std::string& name, Index size, std::vector<std::string>& names) {
  for (Index i = 0; i < size; ++i)
    names.push_back(size == 1 ? name : name + "[" + std::to_string(i) + "]");
}

std::vector<std::string> read_names(const Value& value) {
  if (!value.is_map()) return value.names();
  std::vector<std::string> names;
  for (const auto& [name, size] : value.named_entries()) {
    require_identifier(name, size);
    append_names(name, size.integer(1, limits::kStageDimension), names);
    if (std::ssize(names) > limits::kStageDimension)
      size.fail("expected at most " + std::to_string(limits::kStageDimension) + " entries in all");
  }
  return names;
}

NameGroup require_named(const std::string& key, const Value& value,
                        const std::vector<std::string>& names) {
  if (const auto found = find_named(key, names)) return *found;
  if (const auto vector = find_named(key.substr(0, key.find('[')), names)) {
    value.fail("there is no such entry; " + quote(vector->name) +
               (vector->size == 1 ? " is a scalar"
                                  : " has the entries 0 to " + std::to_string(vector->size - 1)));
  }
  const std::vector<NameGroup> groups = group_names(names);
  Words known;
  for (const NameGroup& group : groups) known.emplace_back(group.name);
  value.fail("there is no such name; " + suggest(key, known));
}

bool is_by_name(const Value& value, const std::vector<std::string>& names) {
  if (!value.is_map() || names.empty() || value.peek("file") || value.peek("per_stage") ||
      (value.peek("from") && value.peek("to")) || (value.peek("shape") && value.peek("entries")))
    return false;
  // With none of the names, a key that is like one of the format's own is taken for that.
  const Words own = file_keys({"per_stage", "repeat", "from", "to", "diag", "shape", "entries"});
  bool has_own = false;
  for (const std::string_view key : value.keys()) {
    if (key != "diag" && find_named(key, names)) return true;
    has_own = has_own || find_word(key, own) >= 0 ||
              (key.size() > 3 && suggest(key, own).starts_with("did"));
  }
  return !has_own;
}

std::vector<std::pair<NameGroup, Value>> members_by_name(const Value& map,
                                                         const std::vector<std::string>& names) {
  std::vector<std::pair<NameGroup, Value>> members;
  std::vector<bool> is_given(names.size());
  for (const auto& [key, value] : map.named_entries()) {
    const NameGroup group = require_named(key, value, names);
    for (Index i = group.first; i < group.first + group.size; ++i) {
      if (is_given[i]) value.fail(quote(names[i]) + " is given twice, alone and in its vector");
      is_given[i] = true;
    }
    members.emplace_back(group, value);
  }
  return members;
}

}  // namespace pipg::formats
