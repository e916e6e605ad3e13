// Compiles the runtime into the library, with a model that is known only at run time.
#include "codegen/hosted_runtime.hpp"

#include <cmath>
#include <cstring>

#define MODEL (s->design->model)
#define GROUPS (s->design->groups.data())
#define INDICES (s->design->indices.data())
#define NUMBERS (s->numbers)
#define RESTRICT __restrict
#define MATH(name) std::name

namespace pipg::codegen {
namespace {

template <typename Real>
struct HostedSolver {
  const Design* design;
  Real* numbers;
  Real* reals;
  int* integers;
  std::array<const Real*, SERIES_COUNT> series;
};

namespace in_single {
using real = float;
using solver = HostedSolver<real>;
#include "codegen/runtime/all.inc"
}  // namespace in_single

namespace in_double {
using real = double;
using solver = HostedSolver<real>;
#include "codegen/runtime/all.inc"  // NOLINT(readability-duplicate-include)
}  // namespace in_double

using in_double::replace_previous_input, in_double::run_sample, in_double::start_loop;
using in_single::replace_previous_input, in_single::run_sample, in_single::start_loop;

template <typename Real>
class Hosted final : public HostedController {
 public:
  explicit Hosted(const Design& design)
      : numbers_(rounded(design.numbers)),
        reals_(design.reals),
        integers_(design.integers),
        solver_{&design, numbers_.data(), reals_.data(), integers_.data(), {}} {
    start_loop(&solver_);
  }

  int step(ConstSpan seen, Span input) override {
    std::vector<Real> found(input.size());
    const int status = run_sample(&solver_, rounded(seen).data(), found.data());
    std::ranges::copy(found, input.begin());
    return status;
  }
  void set_previous_input(ConstSpan input) override {
    replace_previous_input(&solver_, rounded(input).data());
  }
  void set_max_iterations(Index count) override {
    integers_[INT_MOST_ITERATIONS] = static_cast<int>(count);
  }
  Index iterations() const override { return integers_[INT_ITERATIONS]; }
  Vector planned_inputs() const override {
    const model& m = solver_.design->model;
    Vector inputs(m.horizon * m.nu);
    for (Index k = 0; k < inputs.size(); ++k)
      inputs[k] = reals_[m.at.plan + k] / numbers_[m.conversion + m.stride + m.nx + k % m.nu];
    return inputs;
  }

 private:
  static std::vector<Real> rounded(ConstSpan values) { return {values.begin(), values.end()}; }

  std::vector<Real> numbers_;
  std::vector<Real> reals_;
  std::vector<int> integers_;
  HostedSolver<Real> solver_;
};

}  // namespace

std::unique_ptr<HostedController> HostedController::of(const Design& design) {
  if (design.is_single) return std::make_unique<Hosted<float>>(design);
  return std::make_unique<Hosted<double>>(design);
}

}  // namespace pipg::codegen
