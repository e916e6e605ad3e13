// The names of a vector's entries, and maps that go by them.
#pragma once

#include "results/name_groups.hpp"
#include "yaml/value.hpp"

namespace pipg::formats {

/// A list of names, or a map to sizes, in which {r: 3} stands for r[0], r[1] and r[2].
std::vector<std::string> read_names(const Value& value);
void append_names(const std::string& name, Index size, std::vector<std::string>& names);

/// The entries that a key names. Fails at `value` if there are none.
NameGroup require_named(const std::string& key, const Value& value,
                        const std::vector<std::string>& names);

/// Whether this is a map by these names, rather than a file, a list by stage or a ramp.
bool is_by_name(const Value& value, const std::vector<std::string>& names);

/// The members of a map by name, of which no two may name the same entry.
std::vector<std::pair<NameGroup, Value>> members_by_name(const Value& map,
                                                         const std::vector<std::string>& names);

/// How a vector may be given by name.
struct EntryNames {
  std::vector<std::string> names;
  Vector missing;              ///< For the entries that a map leaves out. Empty: it must have all.
  bool orders_columns = true;  ///< Whether a CSV file's header is matched to the names.

  EntryNames() = default;
  EntryNames(std::vector<std::string> all, std::optional<double> fill = 0.0)
      : names(std::move(all)),
        missing(Vector::Constant(fill ? std::ssize(names) : 0, fill.value_or(0))) {}

  /// For weights and bounds, whose files are read in order.
  static EntryNames for_maps(std::vector<std::string> all, double fill) {
    EntryNames made(std::move(all), fill);
    made.orders_columns = false;
    return made;
  }
  std::vector<std::string> headings() const {
    return orders_columns ? names : std::vector<std::string>();
  }
};

}  // namespace pipg::formats
