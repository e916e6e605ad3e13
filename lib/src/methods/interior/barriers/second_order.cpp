// Balls and circular cones, as images in the second-order cone {(t, x): |x| <= t}, with Nesterov
// and Todd's scaling W = eta^2 (2 w w' - J), where J = diag(1, -1, ..., -1) and w'J w = 1.
#include <optional>

#include "methods/interior/barriers/factories.hpp"
#include "support/short_vectors.hpp"

namespace pipg {
namespace {

constexpr double kNoLength = 0;
constexpr double kNearBoundary = 0.5;  // Of |x| over t.
constexpr double kMostLift = 0.01;     // Of |x|.
constexpr double kMostOffPath = 1e10;

class SecondOrderBarrier final : public Barrier {
 public:
  /// t = tangent <axis, v> + radius, and x is v - center without its part along the axis. Either
  /// vector may be empty.
  struct Image {
    ConstSpan axis;
    const double& tangent = kNoLength;
    ConstSpan center;
    const double& radius = kNoLength;
  };

  SecondOrderBarrier(Index dim, Image image, Arena& arena)
      : Barrier(dim + 1, arena), dim_(dim), image_(image) {
    const Grid memory = arena.uninitialized_grid(4, size);
    w_ = memory.row(0);
    lambda_ = memory.row(1);
    first_ = memory.row(2);
    second_ = memory.row(3);
  }

  // Straight steps only creep along a curved boundary. So near it the cone is taken as the one
  // inequality t - |x| >= 0 of Wächter and Biegler's method: that slack follows its tangent, and
  // the multiplier stays normal to the boundary.
  void limit_step(double boundary, double& primal, double& dual) override {
    const std::optional<Parts> step = split(ds);
    if (!step) return Barrier::limit_step(boundary, primal, dual);
    const double shrink =
        std::max((step->outward - ds[0]) / (s[0] - step->width), -step->outward / step->width);
    const double turn = std::sqrt(step->sideways_squared / (2 * kMostLift)) / step->width;
    const double bent = 1 / std::max({shrink / (1 - boundary), turn, 1.0});
    if (bent < primal) primal = std::min(primal, std::max(bent, straight_share_of_slack(boundary)));
    dual = std::min(dual, 1 / std::max(-normal_part(da) / (normal_part(a) * (1 - boundary)), 1.0));
  }

  double lift_after(double share) const override {
    const std::optional<Parts> step = split(ds);
    if (!step) return 0;
    const double along = step->width + share * step->outward;
    const double sideways = square(share) * step->sideways_squared;
    return along > 0 ? sideways / (along + std::sqrt(square(along) + sideways)) : 0;
  }

  void take_step(double primal, double dual, double product) override {
    if (!split(ds)) return move(primal, dual);
    const double moved = normal_part(a) + dual * normal_part(da);
    s[0] += lift_after(primal);
    short_add_scaled(primal, ds, s);
    const double width = std::sqrt(tail_dot(s, s));
    const double central = product / (s[0] - width);
    const double normal = std::min(std::max(moved, central / kMostOffPath), central * kMostOffPath);
    const double other = product / (s[0] + width);
    a[0] = (normal + other) / 2;
    for (Index i = 1; i < size; ++i) a[i] = width > 0 ? (other - normal) / 2 * s[i] / width : 0;
  }

 private:
  // Of a vector's tail, along and across that of s, whose length is `width`.
  struct Parts {
    double width;
    double outward;
    double sideways_squared;
  };

  // Only near the boundary.
  std::optional<Parts> split(ConstSpan x) const {
    const double width = std::sqrt(tail_dot(s, s));
    if (!(width > kNearBoundary * s[0])) return std::nullopt;
    const double outward = tail_dot(s, x) / width;
    return Parts{width, outward, std::max(tail_dot(x, x) - square(outward), 0.0)};
  }

  double normal_part(ConstSpan x) const {
    return x[0] - tail_dot(s, x) / std::sqrt(tail_dot(s, s));
  }

  static double tail_dot(ConstSpan x, ConstSpan y) { return short_dot(x.from(1), y.from(1)); }

  // The square root of x'J x; 0 outside the cone.
  static double depth(ConstSpan x) {
    const double width = std::sqrt(tail_dot(x, x));
    return x[0] > width ? std::sqrt((x[0] - width) * (x[0] + width)) : 0;
  }

  void map(ConstSpan v, bool affine, Span out) const override {
    short_copy(v, out.from(1));
    out[0] = affine ? image_.radius : 0;
    if (affine && !image_.center.empty()) short_add_scaled(-1, image_.center, out.from(1));
    if (image_.axis.empty()) return;
    const double height = short_dot(image_.axis, v);
    out[0] = image_.tangent * height;
    short_add_scaled(-height, image_.axis, out.from(1));
  }

  void subtract_transposed(ConstSpan x, Span out) const override {
    short_add_scaled(-1, x.from(1), out);
    if (image_.axis.empty()) return;
    short_add_scaled(dot(image_.axis, x.from(1)) - image_.tangent * x[0], image_.axis, out);
  }

  double degree() const override { return 1; }
  double value(ConstSpan slack) override { return -std::log(depth(slack)); }

  void move_inside(double margin) override {
    s[0] = std::max(s[0], std::sqrt(tail_dot(s, s)) + margin);
  }

  void invert_slack(Span out, bool /*is_scaled*/) override {
    const double factor = 1 / square(depth(s));
    short_loop(size, [&](Index i) { out[i] = (i == 0 ? factor : -factor) * s[i]; });
  }

  bool scale(BlockWeight& weight) override {
    const double of_slack = depth(s);
    const double of_dual = depth(a);
    if (!(of_slack > 0 && of_dual > 0)) return false;
    const double twice_gamma = std::sqrt(2 + 2 * short_dot(s, a) / (of_slack * of_dual));
    short_loop(size, [&](Index i) {
      w_[i] = (a[i] / of_dual + (i == 0 ? s[i] : -s[i]) / of_slack) / twice_gamma;
    });
    eta_squared_ = of_dual / of_slack;

    short_loop(dim_, [&](Index i) { weight.diagonal[i] += eta_squared_; });
    const Span image = weight.add_term(2 * eta_squared_);
    short_fill(image, 0);
    subtract_transposed(w_, image);
    if (!image_.axis.empty())
      short_copy(image_.axis, weight.add_term(-eta_squared_ * (1 + square(image_.tangent))));
    return true;
  }

  void apply_scaling(ConstSpan x, Span out) const override {
    const double along = 2 * short_dot(w_, x);
    short_loop(size,
               [&](Index i) { out[i] = eta_squared_ * (along * w_[i] + (i == 0 ? -x[i] : x[i])); });
  }

  // The square root of W with `sign` 1, and its inverse with -1. `out` may be x.
  void apply_root(double sign, ConstSpan x, Span out) const {
    const double factor = sign > 0 ? std::sqrt(eta_squared_) : 1 / std::sqrt(eta_squared_);
    const double inner = sign * tail_dot(w_, x);
    const double along = sign * (x[0] + inner / (1 + w_[0]));
    out[0] = factor * (w_[0] * x[0] + inner);
    for (Index i = 1; i < size; ++i) out[i] = factor * (x[i] + along * w_[i]);
  }

  // In the scaled space, the Jordan product of the two steps divided by that of the point.
  void find_second_order(Span out) override {
    apply_root(1, s, lambda_);
    apply_root(1, ds, first_);
    apply_root(-1, da, second_);
    out[0] = short_dot(first_, second_);
    for (Index i = 1; i < size; ++i) out[i] = first_[0] * second_[i] + second_[0] * first_[i];
    out[0] = (lambda_[0] * out[0] - tail_dot(lambda_, out)) / (depth(s) * depth(a));
    for (Index i = 1; i < size; ++i) out[i] = (out[i] - out[0] * lambda_[i]) / lambda_[0];
    apply_root(1, out, out);
  }

  // Minus the lesser eigenvalue of the step once the point has been mapped to (1, 0).
  double shrink(ConstSpan x, ConstSpan step) const {
    const double inverse = 1 / depth(x);
    const double head = (x[0] * step[0] - tail_dot(x, step)) * inverse;
    const double along = (head + step[0]) / (x[0] * inverse + 1) * inverse;
    double sum = 0;
    for (Index i = 1; i < size; ++i) sum += square(step[i] - along * x[i]);
    return (std::sqrt(sum) - head) * inverse;
  }

  double shrink_of_slack(double /*known*/) override { return shrink(s, ds); }
  double shrink_of_dual(double /*known*/) override { return shrink(a, da); }

  Index dim_;
  Image image_;
  Span w_;
  Span lambda_;
  Span first_;
  Span second_;
  double eta_squared_ = 1;
};

}  // namespace

BarrierPointer make_ball_barrier(Index dim, ConstSpan center, const double& radius, Arena& arena) {
  return BarrierPointer(arena.make<SecondOrderBarrier>(
      dim, SecondOrderBarrier::Image{.center = center, .radius = radius}, arena));
}

BarrierPointer make_round_barrier(ConstSpan unit_axis, const double& tangent, Arena& arena) {
  return BarrierPointer(arena.make<SecondOrderBarrier>(
      unit_axis.size(), SecondOrderBarrier::Image{unit_axis, tangent}, arena));
}

}  // namespace pipg
