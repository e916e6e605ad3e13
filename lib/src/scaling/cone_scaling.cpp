#include "scaling/cone_scaling.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

bool is_rotated(const Geometry& geometry) {
  const auto* cone = std::get_if<RoundConeGeometry>(&geometry);
  if (cone == nullptr || cone->unit_axis.size() < 2) return false;
  const ConstSpan axis = cone->unit_axis;
  return std::isinf(cone->radius) && cone->sine == cone->cosine && axis[0] > 0 &&
         axis[0] == axis[1] && max_abs(axis.from(2)) == 0;
}

// Calls visit(entry, first, second, share).
template <typename Visit>
void for_each_mean(const ConvexSet& set, const Visit& visit) {
  const Geometry geometry = set.geometry();
  if (const Index n = set.order(); n > 0) {
    for (Index j = 0; j < n; ++j) {
      for (Index i = j + 1; i < n; ++i)
        visit(packed_index(n, i, j), packed_index(n, i, i), packed_index(n, j, j), 0.5);
    }
  } else if (const auto* power = std::get_if<PowerGeometry>(&geometry)) {
    visit(2, 0, 1, power->exponent);
  } else if (std::holds_alternative<ExpGeometry>(geometry)) {
    visit(0, 1, 1, 1.0);
  } else if (is_rotated(geometry)) {
    for (Index k = 2; k < set.dim(); ++k) visit(k, 0, 1, 0.5);
  } else {
    for (Index k = 1; k < set.dim(); ++k) visit(k, 0, 0, 1.0);
  }
}

// The polar cone holds (a, b, c) where (b - a, a, -c) lies in the cone itself.
bool holds_exponential(bool polar, ConstSpan v, ConstSpan sizes, double tolerance) {
  const double x =
      polar ? v[1] - v[0] - tolerance * (sizes[0] + sizes[1]) : v[0] - tolerance * sizes[0];
  const double y = v[polar ? 0 : 1];
  const double z = (polar ? -v[2] : v[2]) + tolerance * sizes[2];
  if (std::abs(y) <= tolerance * sizes[polar ? 0 : 1]) return x <= 0 && z >= 0;
  return y > 0 && z > 0 && x <= y * (std::log(z) - std::log(y));
}

}  // namespace

bool is_rotated_cone(const ConvexSet& set) { return is_rotated(set.geometry()); }

bool is_second_order_cone(const ConvexSet& set) {
  const Geometry geometry = set.geometry();
  const auto* cone = std::get_if<RoundConeGeometry>(&geometry);
  return cone != nullptr && std::isinf(cone->radius) && cone->sine == cone->cosine &&
         cone->unit_axis[0] == 1;
}

bool allows_diagonal_scaling(const ConvexSet& set) {
  const Geometry geometry = set.geometry();
  return set.order() > 1 || std::holds_alternative<PowerGeometry>(geometry) ||
         std::holds_alternative<ExpGeometry>(geometry) || is_rotated(geometry);
}

Index list_scaling_rules(const ConvexSet& set, Index start, View<GeometricMeanRule> rules) {
  Index count = 0;
  for_each_mean(set, [&](Index entry, Index first, Index second, double share) {
    rules[count++] = {static_cast<int>(start + entry), static_cast<int>(start + first),
                      static_cast<int>(start + second), share};
  });
  return count;
}

Index list_rotated_cone_rules(Index dim, Index start, View<GeometricMeanRule> rules) {
  const auto first = static_cast<int>(start);
  for (int k = 2; k < dim; ++k) rules[k - 2] = {first + k, first, first + 1, 0.5};
  return dim - 2;
}

bool holds_entry_by_entry(const ConvexSet& cone, bool polar, Span v, Span sizes, double tolerance) {
  if (std::holds_alternative<ExpGeometry>(cone.geometry()))
    return holds_exponential(polar, v, sizes, tolerance);
  bool has_units = true;
  for_each_mean(cone, [&](Index entry, Index first, Index second, double share) {
    if (std::abs(v[entry]) <= tolerance * sizes[entry]) v[entry] = 0;
    sizes[entry] = std::pow(sizes[first], share) * std::pow(sizes[second], 1 - share);
    has_units = has_units && (sizes[entry] > 0 || v[entry] == 0);
  });
  if (!has_units) return false;
  for (Index k = 0; k < v.size(); ++k) sizes[k] = v[k] = sizes[k] > 0 ? v[k] / sizes[k] : 0;
  cone.project(v);
  if (!polar) add_scaled(-1, sizes, v);
  return max_abs(v) <= 4 * tolerance;
}

}  // namespace pipg
