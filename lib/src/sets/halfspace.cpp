#include <vector>

#include "sets/factories.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

class HalfspaceSet final : public ConvexSet {
 public:
  HalfspaceSet(ConstSpan normal, double lower, double upper)
      : ConvexSet(normal.size()), unit_(normal.size()) {
    place(normal, lower, upper);
  }

  void follow(const SetBlock& block) override {
    const auto& half = std::get<Halfspace>(block);
    place(half.normal, as_bound(half.lower), as_bound(half.upper));
  }

  void linearize(Span v, BlockWeight* normal) const override {
    const bool moved = clamp_height(v, lower_, upper_);
    if (normal == nullptr) return;
    normal->reset(0);
    if (moved || lower_ == upper_) copy(unit_, normal->add_term(1));
  }

  void project_recession(Span v) const override {
    clamp_height(v, std::isinf(lower_) ? lower_ : 0, std::isinf(upper_) ? upper_ : 0);
  }

  double length_near(ConstSpan v) const override {
    const double height = dot(v, unit_);
    return std::min(std::abs(height - lower_), std::abs(height - upper_));
  }

  double support(Span y) const override {
    const double height = dot(y, unit_);
    const double bound = height > 0 ? upper_ : lower_;
    return std::isinf(bound) ? 0 : height * bound;
  }

 private:
  void place(ConstSpan normal, double lower, double upper) {
    const double length = norm(normal);
    for (Index i = 0; i < dim(); ++i) unit_[i] = normal[i] / length;
    lower_ = lower / length;
    upper_ = upper / length;
  }

  bool clamp_height(Span v, double lower, double upper) const {
    const double height = dot(v, unit_);
    const double change = std::clamp(height, lower, upper) - height;
    add_scaled(change, unit_, v);
    return change != 0;
  }

  std::vector<double> unit_;
  double lower_ = 0;
  double upper_ = 0;
};

}  // namespace

SetPointer make_halfspace(ConstSpan normal, double lower, double upper) {
  return std::make_unique<HalfspaceSet>(normal, lower, upper);
}

}  // namespace pipg
