#include "conic/reformulation/conic_rows.hpp"

#include "sets/description.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

using Triplets = std::vector<Eigen::Triplet<double>>;

// Each row is sign * z[variable] - offset.
struct UnitRows {
  void add(Index variable, double sign, double offset) {
    entries.emplace_back(std::ssize(offsets), variable, sign);
    offsets.push_back(offset);
  }

  void add_bounds(Index variable, double lower, double upper, std::vector<Cone>& cones) {
    if (lower == upper) {
      add(variable, 1, lower);
      return cones.push_back({Cone::Kind::kZero, 1});
    }
    for (const auto& [sign, offset] : {std::pair(1.0, lower), std::pair(-1.0, -upper)}) {
      if (std::isinf(offset)) continue;
      add(variable, sign, offset);
      cones.push_back({Cone::Kind::kNonnegative, 1});
    }
  }

  Triplets entries;
  std::vector<double> offsets;
};

// (u, v, w) is in the exponential cone's dual if (u - v, -u, w) is in the cone, and in a power
// cone's dual if (u / a, v / (1 - a), w) is. The other cones are their own duals.
void add_triple(const Cone& cone, Index row, Index col, Triplets& forward, Triplets& inverse) {
  const double a = cone.exponent;
  const bool is_exponential = cone.kind == Cone::Kind::kExp;
  const auto add = [&](Triplets& map, Index i, Index j, double value) {
    map.emplace_back(row + i, col + j, value);
  };
  for (Triplets* map : {&forward, &inverse}) {
    add(*map, 2, 2, 1);
    if (!is_exponential) continue;
    add(*map, 0, 1, -1);
    add(*map, 1, 0, -1);
  }
  add(forward, 0, 0, is_exponential ? 1 : 1 / a);
  add(inverse, 1, 1, is_exponential ? -1 : 1 - a);
  if (is_exponential) return;
  add(forward, 1, 1, 1 / (1 - a));
  add(inverse, 0, 0, a);
}

}  // namespace

std::optional<ConicRows> write_as_rows(const ConicProblem& problem) {
  const Index n = problem.p.size();
  ConicRows rows{.cones = problem.K};
  UnitRows of_d;
  Vector lower(n);
  Vector upper(n);
  for (Index start = 0; const SetBlock& block : problem.D) {
    const Index end = start + dimension(block);
    if (const auto* cone = std::get_if<Cone>(&block)) {
      rows.cones.push_back(*cone);
      for (; start < end; ++start) of_d.add(start, 1, 0);
    } else if (std::holds_alternative<Free>(block) || std::holds_alternative<Box>(block) ||
               std::holds_alternative<Point>(block)) {
      write_bounds(block, start, lower, upper);
      for (; start < end; ++start) of_d.add_bounds(start, lower[start], upper[start], rows.cones);
    } else {
      return std::nullopt;
    }
  }
  const Index added = std::ssize(of_d.offsets);
  SparseMatrix units(added, n);
  units.setFromTriplets(of_d.entries.begin(), of_d.entries.end());
  rows.A.resize(problem.H.rows() + added, n);
  if (problem.H.rows() > 0) rows.A.topRows(problem.H.rows()) = problem.H;
  if (added > 0) rows.A.bottomRows(added) = units;
  rows.b.resize(rows.A.rows());
  copy(problem.g, Span(rows.b).first(problem.g.size()));
  copy(of_d.offsets, Span(rows.b).from(problem.g.size()));
  return rows;
}

DualConeMap::DualConeMap(const std::vector<Cone>& cones) {
  Triplets of_forward;
  Triplets of_inverse;
  Index row = 0;
  Index col = 0;
  for (const Cone& cone : cones) {
    const Index end = col + dimension(cone);
    if (cone.kind == Cone::Kind::kZero) {
      col = end;
    } else if (cone.kind == Cone::Kind::kExp || cone.kind == Cone::Kind::kPower) {
      for (; col < end; row += 3, col += 3) add_triple(cone, row, col, of_forward, of_inverse);
    }
    for (; col < end; ++row, ++col) {
      for (Triplets* map : {&of_forward, &of_inverse}) map->emplace_back(row, col, 1);
    }
  }
  forward.resize(row, col);
  inverse.resize(row, col);
  forward.setFromTriplets(of_forward.begin(), of_forward.end());
  inverse.setFromTriplets(of_inverse.begin(), of_inverse.end());
}

}  // namespace pipg
