#include "conic/reformulation/chordal_decomposition.hpp"

#include "conic/reformulation/clique_tree.hpp"
#include "conic/reformulation/completion.hpp"
#include "sets/description.hpp"
#include "sets/symmetric.hpp"

namespace pipg {
namespace {

constexpr Index kLeastDecomposedOrder = 20;

struct SplitBlock {
  Index first_row;
  Index order;
  std::vector<Clique> cliques;
};

std::vector<Clique> split(const ConicProblem& problem, Index row, int order) {
  const int* const start = problem.H.outerIndexPtr();
  std::vector<std::pair<int, int>> edges;
  for (int col = 0; col < order; ++col) {
    for (int i = col; i < order; ++i, ++row) {
      if (i > col && (start[row + 1] > start[row] || problem.g[row] != 0))
        edges.emplace_back(i, col);
    }
  }
  if (2 * std::ssize(edges) > packed_size(order)) return {};
  return find_cheap_cliques(order, edges);
}

Index packed_place(Index order, Index a, Index b) {
  return packed_index(order, std::max(a, b), std::min(a, b));
}

// Its own vertices come first.
std::vector<int> vertices_of(const Clique& clique) {
  std::vector<int> vertices = clique.own;
  vertices.insert(vertices.end(), clique.separator.begin(), clique.separator.end());
  return vertices;
}

class ChordalDecomposition final : public Reformulation {
 public:
  ChordalDecomposition(const ConicProblem& problem, std::vector<SplitBlock> blocks)
      : variables_(problem.p.size()), rows_(problem.H.rows()), blocks_(std::move(blocks)) {
    auto next = blocks_.begin();
    Index row = 0;
    for (const Cone& cone : problem.K) {
      const Index end = row + dimension(cone);
      if (next != blocks_.end() && next->first_row == row && end > row) {
        add_cliques(*next++);
        row = end;
        continue;
      }
      cones_.push_back(cone);
      for (; row < end; ++row) sources_.push_back({row, true});
    }
  }

  ConicProblem apply(const ConicProblem& problem) const override {
    const Index count = variables_ + std::ssize(overlaps_);
    std::vector<Eigen::Triplet<double>> entries;
    ConicProblem split = problem;
    split.K = cones_;
    split.g = Vector::Zero(std::ssize(sources_));
    for (Index row = 0; row < split.g.size(); ++row) {
      if (!sources_[row].is_owner) continue;
      split.g[row] = problem.g[sources_[row].row];
      for (SparseMatrix::InnerIterator entry(problem.H, sources_[row].row); entry; ++entry)
        entries.emplace_back(row, entry.col(), entry.value());
    }
    for (Index variable = variables_; const auto& [in_child, in_parent] : overlaps_) {
      entries.emplace_back(in_child, variable, 1);
      entries.emplace_back(in_parent, variable++, -1);
    }
    split.H.resize(split.g.size(), count);
    split.H.setFromTriplets(entries.begin(), entries.end());
    split.p = reformulated_variables(problem.p);
    split.P.conservativeResize(count, count);
    split.P.makeCompressed();
    for (Term& term : split.terms) {
      term.A.conservativeResize(term.A.rows(), count);
      term.A.makeCompressed();
    }
    if (!split.D.empty()) split.D.emplace_back(Free{count - variables_});
    split.variables.clear();
    return split;
  }

  Vector original_variables(const Vector& z) const override { return z.head(variables_); }

  Vector original_multipliers(const Vector& w) const override {
    Vector whole = Vector::Zero(rows_);
    for (Index row = 0; row < w.size(); ++row) {
      if (sources_[row].is_owner) whole[sources_[row].row] = w[row];
    }
    for (const SplitBlock& block : blocks_) {
      const Span packed = Span(whole).part(block.first_row, packed_size(block.order));
      Matrix full(block.order, block.order);
      unpack(block.order, packed, full);
      full = -full;  // A multiplier lies in the polar cone.
      complete_semidefinite(block.cliques, full);
      full = -full;
      pack(block.order, full, packed);
    }
    return whole;
  }

  Vector reformulated_variables(const Vector& z) const override {
    Vector longer = Vector::Zero(variables_ + std::ssize(overlaps_));
    longer.head(variables_) = z;
    return longer;
  }

  Vector reformulated_multipliers(const Vector& w) const override {
    Vector parts(std::ssize(sources_));
    for (Index row = 0; row < parts.size(); ++row) parts[row] = w[sources_[row].row];
    return parts;
  }

 private:
  struct Source {
    Index row;
    bool is_owner;  ///< Of the cliques that have an entry, the highest holds its data.
  };

  void add_cliques(const SplitBlock& block) {
    std::vector<Index> first_rows;
    std::vector<Index> in_parent(block.order);
    for (const Clique& clique : block.cliques) {
      const std::vector<int> vertices = vertices_of(clique);
      const std::vector<int> above =
          clique.separator.empty() ? std::vector<int>() : vertices_of(block.cliques[clique.parent]);
      for (Index k = 0; const int vertex : above) in_parent[vertex] = k++;
      first_rows.push_back(std::ssize(sources_));
      cones_.push_back({Cone::Kind::kPsd, std::ssize(vertices)});
      for (Index j = 0; j < std::ssize(vertices); ++j) {
        const bool is_owner = j < std::ssize(clique.own);
        for (Index i = j; i < std::ssize(vertices); ++i) {
          if (!is_owner) {
            const Index place =
                packed_place(std::ssize(above), in_parent[vertices[i]], in_parent[vertices[j]]);
            overlaps_.emplace_back(std::ssize(sources_), first_rows[clique.parent] + place);
          }
          sources_.push_back(
              {block.first_row + packed_place(block.order, vertices[i], vertices[j]), is_owner});
        }
      }
    }
  }

  Index variables_;
  Index rows_;
  std::vector<SplitBlock> blocks_;
  std::vector<Cone> cones_;
  std::vector<Source> sources_;                    ///< For each new row.
  std::vector<std::pair<Index, Index>> overlaps_;  ///< The two rows of each new variable.
};

}  // namespace

std::unique_ptr<Reformulation> find_chordal_decomposition(const ConicProblem& problem) {
  if (problem.function.evaluate) return nullptr;  // A callback takes only z itself.
  std::vector<SplitBlock> blocks;
  for (Index row = 0; const Cone& cone : problem.K) {
    if (cone.kind == Cone::Kind::kPsd && cone.size >= kLeastDecomposedOrder) {
      std::vector<Clique> cliques = split(problem, row, static_cast<int>(cone.size));
      if (!cliques.empty()) blocks.push_back({row, cone.size, std::move(cliques)});
    }
    row += dimension(cone);
  }
  if (blocks.empty()) return nullptr;
  return std::make_unique<ChordalDecomposition>(problem, std::move(blocks));
}

}  // namespace pipg
