#pragma once

#include <utility>
#include <vector>

namespace pipg {

/// A clique of a chordal graph. Its separator is what it shares with its parent.
struct Clique {
  std::vector<int> own;
  std::vector<int> separator;
  int parent = -1;
};

/// The cliques of a chordal extension of a graph, with parents before their children. They are
/// merged wherever a semidefinite block for each would cost an interior step more than one for
/// both. Empty if all of them together would save too little. The edges come by columns.
std::vector<Clique> find_cheap_cliques(int order, const std::vector<std::pair<int, int>>& edges);

}  // namespace pipg
