// A circular cone, optionally cut by a ball. Both second-order cones are circular cones with a
// half-angle of 45 degrees.
#include <numbers>
#include <vector>

#include "sets/factories.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

class RoundCone final : public ConvexSet {
 public:
  RoundCone(ConstSpan axis, double half_angle_deg, double radius)
      : ConvexSet(axis.size()), axis_(axis.size()) {
    place(axis, half_angle_deg, radius);
  }

  void follow(const SetBlock& block) override {
    if (const auto* cone = std::get_if<ConeBall>(&block))
      place(cone->axis, cone->half_angle_deg, as_bound(cone->radius));
  }

  void linearize(Span v, BlockWeight* normal) const override { cut(v, radius_, normal); }

  void project_recession(Span v) const override {
    cut(v, std::isinf(radius_) ? kInfinity : 0, nullptr);
  }

  bool is_reentrant() const override { return true; }
  double radius() const override { return radius_; }
  Geometry geometry() const override {
    return RoundConeGeometry{axis_, sine_, cosine_, tangent_, radius_};
  }

  double support(Span y) const override {
    if (std::isinf(radius_)) return 0;
    cut(y, kInfinity, nullptr);
    return radius_ * norm(y);
  }

 private:
  void place(ConstSpan axis, double half_angle_deg, double radius) {
    const double length = norm(axis);
    for (Index i = 0; i < dim(); ++i) axis_[i] = axis[i] / length;
    // Both from the sine, so that they are exact at 0 and 90 degrees and equal at 45.
    sine_ = std::sin(half_angle_deg * std::numbers::pi / 180);
    cosine_ = std::sin((90 - half_angle_deg) * std::numbers::pi / 180);
    tangent_ = sine_ / cosine_;
    radius_ = radius;
  }

  // Projecting onto the cone and then onto the ball projects onto their intersection.
  void cut(Span v, double radius, BlockWeight* normal) const {
    assert(v.size() == dim());
    double height = 0;
    for (Index i = 0; i < dim(); ++i) height += v[i] * axis_[i];
    const auto radial = [&](Index i) { return v[i] - height * axis_[i]; };
    const double width = norm_of(dim(), radial);
    if (height > 0 && width * cosine_ <= height * sine_) return cut_inside(v, radius, normal);

    const double slant = height * cosine_ + width * sine_;
    if (slant <= 0) {
      fill(v, 0);
      if (normal != nullptr) normal->reset(1);
      return;
    }
    const double length = std::min(slant, radius);
    const double shrink = length * sine_ / width;
    if (normal != nullptr) {
      normal->reset(1 - shrink);
      const Span outward = normal->add_term(shrink);
      const Span along = normal->add_term(slant > radius ? shrink : shrink - 1);
      for (Index i = 0; i < dim(); ++i) {
        const double unit = radial(i) / width;
        outward[i] = cosine_ * unit - sine_ * axis_[i];
        along[i] = sine_ * unit + cosine_ * axis_[i];
      }
    }
    for (Index i = 0; i < dim(); ++i) v[i] = length * cosine_ * axis_[i] + shrink * radial(i);
  }

  void cut_inside(Span v, double radius, BlockWeight* normal) const {
    const double length = std::isinf(radius) ? 0 : norm(v);
    if (length <= radius) {
      if (normal != nullptr) normal->reset(0);
      return;
    }
    const double shrink = radius / length;
    if (normal != nullptr) {
      normal->reset(1 - shrink);
      const Span outward = normal->add_term(shrink);
      for (Index i = 0; i < dim(); ++i) outward[i] = v[i] / length;
    }
    scale(shrink, v);
  }

  std::vector<double> axis_;
  double sine_ = 0;
  double cosine_ = 1;
  double tangent_ = 0;
  double radius_ = 0;
};

SetPointer make_second_order(Index dim, Index leading_ones) {
  std::vector<double> axis(dim);
  std::fill_n(axis.begin(), leading_ones, 1.0);
  return std::make_unique<RoundCone>(axis, 45, kInfinity);
}

}  // namespace

SetPointer make_cone_ball(ConstSpan axis, double half_angle_deg, double radius) {
  return std::make_unique<RoundCone>(axis, half_angle_deg, radius);
}

SetPointer make_soc(Index dim) { return make_second_order(dim, 1); }

SetPointer make_rotated_soc(Index dim) { return make_second_order(dim, 2); }

}  // namespace pipg
