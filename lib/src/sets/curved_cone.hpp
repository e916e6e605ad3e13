#pragma once

#include <Eigen/Geometry>

#include "sets/convex_set.hpp"
#include "sets/triple.hpp"

namespace pipg {

/// A cone in three dimensions, whose projection is found for a point with a largest entry near 1.
class CurvedCone : public ConvexCone {
 public:
  using Triple = Eigen::Vector3d;

  CurvedCone() : ConvexCone(3) {}

  double work() const final { return 400; }

  bool is_reentrant() const final { return true; }

  void linearize(Span v, BlockWeight* normal) const final {
    double guess = kNaN;
    project_any(v, guess, normal);
  }
  void project_from(Span v, double& guess) const final { project_any(v, guess, nullptr); }

 protected:
  /// `normal` is null or zero on entry. `root` is the guess and the result of the search.
  virtual Triple project_unit(const Triple& v, double& root, BlockWeight* normal) const = 0;

  /// The projection onto a flat face, which keeps the marked entries.
  static Triple keep(const Triple& v, const Eigen::Array<bool, 3, 1>& kept, BlockWeight* normal) {
    if (normal != nullptr) {
      normal->reset(1);
      for (int k = 0; k < 3; ++k) normal->diagonal[k] = kept[k] ? 0 : 1;
    }
    return kept.select(v, 0);
  }

  /// At a smooth point the projection is 1 along the ray and 0 along the outward normal. Across
  /// both it is 1 / (1 + bend), where bend = (`bending` . across)^2.
  static void write_weight(const Triple& ray, const Triple& outward, const Triple& bending,
                           BlockWeight& normal) {
    const Triple unit = outward.stableNormalized();
    const Triple across = ray.stableNormalized().cross(unit).normalized();
    const double root = bending.dot(across);
    as_triple(normal.add_term(1)) = unit;
    as_triple(normal.add_term(std::abs(root) < 1e100 ? root * root / (1 + root * root) : 1)) =
        across;
  }

 private:
  void project_any(Span v, double& root, BlockWeight* normal) const {
    Eigen::Map<Triple> point = as_triple(v);
    const double size = point.cwiseAbs().maxCoeff();
    if (normal != nullptr) normal->reset(0);
    if (!point.allFinite() || size < 1e-300) return;
    const double unit = std::ldexp(1.0, std::ilogb(size));
    point = unit * project_unit(point / unit, root, normal);
  }
};

}  // namespace pipg
