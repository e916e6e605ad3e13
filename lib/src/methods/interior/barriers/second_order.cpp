// Balls and circular cones, as images in the second-order cone {(t, x): |x| <= t}, with Nesterov
// and Todd's scaling W = eta^2 (2 w w' - J), where J = diag(1, -1, ..., -1) and w'J w = 1.
#include "methods/interior/barriers/factories.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

constexpr double kNoLength = 0;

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

 private:
  static double tail_dot(ConstSpan x, ConstSpan y) { return dot(x.from(1), y.from(1)); }

  // The square root of x'J x; 0 outside the cone.
  static double depth(ConstSpan x) {
    const double width = std::sqrt(tail_dot(x, x));
    return x[0] > width ? std::sqrt((x[0] - width) * (x[0] + width)) : 0;
  }

  void map(ConstSpan v, bool affine, Span out) const override {
    copy(v, out.from(1));
    out[0] = affine ? image_.radius : 0;
    if (affine && !image_.center.empty()) add_scaled(-1, image_.center, out.from(1));
    if (image_.axis.empty()) return;
    const double height = dot(image_.axis, v);
    out[0] = image_.tangent * height;
    add_scaled(-height, image_.axis, out.from(1));
  }

  void subtract_transposed(ConstSpan x, Span out) const override {
    add_scaled(-1, x.from(1), out);
    if (image_.axis.empty()) return;
    add_scaled(dot(image_.axis, x.from(1)) - image_.tangent * x[0], image_.axis, out);
  }

  double degree() const override { return 1; }
  double value(ConstSpan slack) override { return -std::log(depth(slack)); }

  void move_inside(double margin) override {
    s[0] = std::max(s[0], std::sqrt(tail_dot(s, s)) + margin);
  }

  void invert_slack(Span out, bool /*is_scaled*/) override {
    const double factor = 1 / square(depth(s));
    for (Index i = 0; i < size; ++i) out[i] = (i == 0 ? factor : -factor) * s[i];
  }

  bool scale(BlockWeight& weight) override {
    const double of_slack = depth(s);
    const double of_dual = depth(a);
    if (!(of_slack > 0 && of_dual > 0)) return false;
    const double twice_gamma = std::sqrt(2 + 2 * dot(s, a) / (of_slack * of_dual));
    for (Index i = 0; i < size; ++i)
      w_[i] = (a[i] / of_dual + (i == 0 ? s[i] : -s[i]) / of_slack) / twice_gamma;
    eta_squared_ = of_dual / of_slack;

    for (Index i = 0; i < dim_; ++i) weight.diagonal[i] += eta_squared_;
    const Span image = weight.add_term(2 * eta_squared_);
    fill(image, 0);
    subtract_transposed(w_, image);
    if (!image_.axis.empty())
      copy(image_.axis, weight.add_term(-eta_squared_ * (1 + square(image_.tangent))));
    return true;
  }

  void apply_scaling(ConstSpan x, Span out) const override {
    const double along = 2 * dot(w_, x);
    for (Index i = 0; i < size; ++i)
      out[i] = eta_squared_ * (along * w_[i] + (i == 0 ? -x[i] : x[i]));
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
    out[0] = dot(first_, second_);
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

  double shrink_of_slack() override { return shrink(s, ds); }
  double shrink_of_dual() override { return shrink(a, da); }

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
