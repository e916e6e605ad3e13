#include "trajectory/mesh_series.hpp"

namespace pipg {

Symbol MeshSeries::during(const Value& value, double at_last_node) {
  std::vector<double> values(mesh_.size() + 1, at_last_node);
  std::transform(mesh_.begin(), mesh_.end(), values.begin(), value);
  return add(values);
}

Symbol MeshSeries::after(const Value& value, double at_first_node) {
  std::vector<double> values(mesh_.size() + 1, at_first_node);
  std::transform(mesh_.begin(), mesh_.end(), values.begin() + 1, value);
  return add(values);
}

Symbol MeshSeries::add(const std::vector<double>& values) {
  if (std::equal(values.begin() + 1, values.end(), values.begin()))
    return graph_.constant(values[0]);
  const auto [entry, is_new] = terms_.try_emplace(values);
  if (is_new) entry->second = graph_.variable();
  return entry->second;
}

NodeSeries MeshSeries::take() const {
  NodeSeries series;
  series.values.entries.assign(mesh_.size() + 1, Vector(terms_.size()));
  for (const auto& [values, term] : terms_) {
    for (Index node = 0; node < std::ssize(values); ++node)
      series.values.entries[node][std::ssize(series.terms)] = values[node];
    series.terms.push_back(term);
  }
  return series;
}

}  // namespace pipg
