#include "api/original_test.hpp"

#include "solver/scaled_methods.hpp"
#include "termination/thresholds.hpp"

namespace pipg {
namespace {

// Where a reformulation keeps the variables and the gap, its own test has the better scale. The
// user's problem may have no useful units, so its residuals get the customary one.
class CustomaryTest final : public OriginalTest {
 public:
  explicit CustomaryTest(const StandardForm& original) : form_(original) {}

  Quality measure(Stacked point, double tol) override {
    termination::project_point(form_, point);
    Quality quality = termination::measure_residuals(form_, scale_, point, tol, room_);
    quality.gap = 0;
    return quality;
  }

 private:
  StandardForm form_;
  termination::DataScale scale_ = termination::customary_scale(
      form_.make_stacked(), Stacked(form_.arena().filled(form_.size(), 1), form_.n));
  termination::KktVectors room_{form_};
};

// A dual's scale says nothing of the user's: a loose bound is a high price there. So the user's
// problem gets the whole test that its own solve would apply.
class FullTest final : public OriginalTest {
 public:
  explicit FullTest(const StandardForm& original) : form_(original) {}

  Quality measure(Stacked point, double tol) override {
    settings_.tol = tol;
    counter_.begin(settings_, {});
    const Quality quality = methods_.measure(point);
    copy(methods_.monitor().best_in_original(), point);
    return quality;
  }

  // A diagonal entry that is off by v frees its row by the root of v times the matrix's size. In
  // the dual that matrix is a multiplier, which nothing keeps from growing until it gains by this.
  bool has_run_off(ConstStacked point, double violation) override {
    methods_.begin();
    const termination::DataScale& scale = methods_.scaled().scale();
    double size = 0;
    for (Index j = 0; j < form_.n; ++j)
      size = std::max(size, std::abs(point[j] - scale.origin[j]) * scale.inverse_units[j]);
    const double length = std::max(scale.length, scale.drive);
    return size > termination::kSafety * length &&
           termination::kSafety * std::max(violation, kEpsilon) * size > length;
  }

 private:
  StandardForm form_;
  Settings settings_{.method = Method::kPipg, .threads = 1};  // It orders no matrix.
  StepCounter counter_;
  ScaledMethods methods_{form_, counter_, settings_};
};

}  // namespace

std::unique_ptr<OriginalTest> make_original_test(const StandardForm& original, bool is_of_dual) {
  if (is_of_dual) return std::make_unique<FullTest>(original);
  return std::make_unique<CustomaryTest>(original);
}

}  // namespace pipg
