#include "conic/reformulation/clique_tree.hpp"

#include <numeric>

#include "conic/reformulation/step_cost.hpp"
#include "linear_algebra/sparse_ldl.hpp"
#include "sets/symmetric.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Overlaps make a problem degenerate, which takes some more steps.
constexpr double kLeastSaving = 3;

// One for each vertex in the minimum-degree order, with its neighbours when it is eliminated.
std::vector<Clique> eliminate(int order, const std::vector<std::pair<int, int>>& edges) {
  std::vector<int> starts(order + 1);
  std::vector<int> rows;
  rows.reserve(edges.size());
  for (const auto& [row, col] : edges) {
    ++starts[col + 1];
    rows.push_back(row);
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> vertices(order);
  std::iota(vertices.begin(), vertices.end(), 0);
  if (!edges.empty()) order_by_minimum_degree(starts, rows, vertices);
  std::vector<int> position(order);
  for (int k = 0; k < order; ++k) position[vertices[k]] = k;

  std::vector<Clique> cliques(order);
  for (const auto& [row, col] : edges) {
    const auto [first, second] = std::minmax(position[row], position[col]);
    cliques[first].separator.push_back(second);
  }
  for (int k = 0; k < order; ++k) {
    std::vector<int>& later = cliques[k].separator;
    std::sort(later.begin(), later.end());
    later.erase(std::unique(later.begin(), later.end()), later.end());
    cliques[k].own = {vertices[k]};
    // Parts that nothing joins hang on each other by an empty separator, so that small ones merge.
    cliques[k].parent = !later.empty() ? later[0] : k + 1 < order ? k + 1 : -1;
    if (later.empty()) continue;
    std::vector<int>& inherited = cliques[later[0]].separator;
    inherited.insert(inherited.end(), later.begin() + 1, later.end());
    for (int& vertex : later) vertex = vertices[vertex];
  }
  return cliques;
}

Index order_of(const Clique& clique) {
  return std::ssize(clique.own) + std::ssize(clique.separator);
}

}  // namespace

std::vector<Clique> find_cheap_cliques(int order, const std::vector<std::pair<int, int>>& edges) {
  std::vector<Clique> cliques = eliminate(order, edges);
  const auto shared_by = [](const Clique& clique) {
    return packed_size(std::ssize(clique.separator));
  };
  std::vector<Index> overlaps(order);
  for (int k = 0; k < order; ++k) {
    overlaps[k] += shared_by(cliques[k]);
    if (cliques[k].parent >= 0) overlaps[cliques[k].parent] += shared_by(cliques[k]);
  }
  double total = 0;
  for (int k = 0; k < order; ++k) {
    Clique& child = cliques[k];
    const double own_cost = semidefinite_step_cost(order_of(child), overlaps[k]);
    if (child.parent >= 0) {
      Clique& parent = cliques[child.parent];
      const Index both = overlaps[k] + overlaps[child.parent] - 2 * shared_by(child);
      if (std::ssize(child.separator) == order_of(parent) ||
          semidefinite_step_cost(order_of(parent) + std::ssize(child.own), both) <=
              own_cost + semidefinite_step_cost(order_of(parent), overlaps[child.parent])) {
        parent.own.insert(parent.own.end(), child.own.begin(), child.own.end());
        child.own.clear();
        overlaps[child.parent] = both;
        continue;
      }
    }
    total += own_cost;
  }
  if (kLeastSaving * total > semidefinite_step_cost(order, 0)) return {};

  // A merged clique stands for the one that has taken it in.
  std::vector<int> index(order);
  std::vector<Clique> kept;
  for (int k = order - 1; k >= 0; --k) {
    const int parent = cliques[k].parent < 0 ? -1 : index[cliques[k].parent];
    index[k] = cliques[k].own.empty() ? parent : static_cast<int>(kept.size());
    if (index[k] != parent) kept.push_back({cliques[k].own, cliques[k].separator, parent});
  }
  return kept;
}

}  // namespace pipg
