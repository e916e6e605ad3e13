#include "stages/operators/stage_operators.hpp"

#include "stages/riccati/riccati_kkt_system.hpp"
#include "stages/riccati/stage_least_distance.hpp"
#include "support/limits.hpp"
#include "support/numeric.hpp"
#include "support/vectorized.hpp"

namespace pipg {
namespace {

// Sweeps through more than this would wait on the memory.
constexpr Index kMostFeedbackEntries = 4'000'000;
// In a smaller plant the products are too cheap, and too tightly coupled, to drop any entry.
constexpr Index kLeastSparsifiedStates = 16;
// Bounds on what the forms of the products and the scaling take.
constexpr Index kDoublesPerEntry = 24;
constexpr Index kFewDoubles = 1000;

// The mask leaves the padding at zero.
PIPG_VECTORIZED void hold_plant(const StageProblem& problem, const ProblemData& data,
                                ConstSpan mask, Span z) {
  const Index stride = problem.layout.stride;
  const Index nx = problem.nx;
  for (Index i = 0; i < nx + problem.nu; ++i) {
    const Index first = i * stride;
    const double value = i < nx
                             ? problem.x0()[i]
                             : lesser(greater(problem.resting_input()[i - nx], data.lower[first]),
                                      data.upper[first]);
    for (Index t = 0; t < stride; t += kPad) {
      std::array<double, kPad> tile;
      for (Index k = 0; k < kPad; ++k) tile[k] = value * mask[t + k];
      copy(tile, z.part(first + t, kPad));
    }
  }
}

}  // namespace

template <typename Form>
Owned<Form> StageOperators::make_form(Product product) const {
  return arena_.make_owned<Form>(
      blocks_of(product), product == Product::kTransposed,
      product == Product::kRows ? problem_.rows() : problem_.components(), problem_.layout, mask_,
      arena_);
}

template <typename Form>
const Form& StageOperators::current(std::array<Kept<Form>, 3>& forms, Product product) const {
  Kept<Form>& kept = forms[static_cast<int>(product)];
  const Index version = product == Product::kOffDiagonal ? version_of_weights_ : version_of_rows_;
  if (!kept.form) kept.form = make_form<Form>(product);
  if (std::exchange(kept.version, version) != version) kept.form->pack(series_);
  return *kept.form;
}

StageOperators::StageOperators(const StageProblem& problem, Workspace& workspace)
    : problem_(problem),
      kernels_(workspace.kernels),
      arena_(workspace.arena),
      row_blocks_(blocks_of_rows(problem, arena_)),
      weight_blocks_(blocks_of_weights(problem, arena_)),
      series_(&arena_),
      mask_(arena_.zeros(problem.layout.stride)) {
  fill(mask_.first(problem.layout.horizon), 1);
  const Index entries = 2 * count_entries(row_blocks_) + count_entries(weight_blocks_);
  arena_.promise(kDoublesPerEntry * (entries + problem.components() + problem.rows()) +
                 kFewDoubles);
  if (problem.nx >= kLeastSparsifiedStates) {
    const StageProductKernel wide = &kernels_ == &best_kernels() ? find_wide_product() : nullptr;
    sparsified_kernel_ = wide != nullptr ? wide : kernels_.stage_product;
    sparsified_ = {make_form<PackedProduct>(Product::kRows),
                   make_form<PackedProduct>(Product::kTransposed)};
  }
  series_.reserve(5 + problem.groups().size());
  for (const List<StageBlock>* blocks : {&row_blocks_, &weight_blocks_}) {
    for (const StageBlock& block : *blocks) {
      if (block.source == nullptr || (!series_.empty() && &series_.back().source() == block.source))
        continue;
      series_.emplace_back(*block.source, block.sign, problem.layout, arena_);
    }
    if (blocks == &row_blocks_) row_series_ = std::ssize(series_);
  }
}

void StageOperators::update_rows() {
  const Index rows = problem_.version_of_rows();
  if (std::exchange(version_of_rows_, rows) == rows) return;
  for (StageSeries& series : View<StageSeries>(series_).first(row_series_)) series.update();
}

bool StageOperators::update() {
  const Index rows = problem_.version_of_rows();
  const Index weights = problem_.version_of_weights();
  const Index blocks = problem_.data().version_of_blocks;
  if (rows == version_of_rows_ && weights == version_of_weights_)
    return std::exchange(version_of_blocks_, blocks) != blocks;
  version_of_blocks_ = blocks;
  update_rows();
  for (StageSeries& series : series_) series.update();
  version_of_weights_ = weights;
  return true;
}

void StageOperators::weigh_terminal(ConstSpan in, Span out, Span terms) const {
  const Index stride = problem_.layout.stride;
  const Index last = problem_.layout.horizon - 1;
  const ConstGrid weight = problem_.terminal_weight().at(0);
  for (Index i = 0; i < weight.rows(); ++i) {
    double sum = 0;
    double sizes = 0;
    for (Index place = last; const double entry : weight.row(i)) {
      sum += entry * in[place];
      sizes += std::abs(entry * in[place]);
      place += stride;
    }
    if (!out.empty()) out[i * stride + last] = sum;
    if (!terms.empty()) terms[i * stride + last] = sizes;
  }
}

void StageOperators::multiply(Product product, ConstSpan in, Span out) const {
  assert(in.size() == (product == Product::kTransposed ? problem_.data().m : problem_.data().n));
  const StageProduct& matrix = current(packed_, product).product();
  assert(out.size() == problem_.layout.size_of(matrix.rows));
  kernels_.stage_product(matrix, in.data(), out.data());
  if (product == Product::kOffDiagonal) weigh_terminal(in, out, {});
}

void StageOperators::multiply_magnitudes(Product product, ConstSpan in, Span out) const {
  const StageProduct& matrix = current(packed_, product).product();
  assert(out.size() == problem_.layout.size_of(matrix.rows));
  kernels_.stage_magnitude(matrix, in.data(), out.data());
  if (product == Product::kOffDiagonal) weigh_terminal(in, {}, out);
}

void StageOperators::multiply_with_terms(Product product, ConstSpan in, Span out,
                                         Span terms) const {
  const StageRows& matrix = current(listed_, product).rows();
  assert(out.size() == problem_.layout.size_of(matrix.rows.size()) && terms.size() == out.size());
  kernels_.stage_product_with_terms(matrix, in.data(), out.data(), terms.data());
  if (product == Product::kOffDiagonal) weigh_terminal(in, out, terms);
}

// Discretisation fills A and B, but their entries between distant parts of a plant are negligible.
bool StageOperators::set_drop_tolerance(double share, ConstStacked metric) const {
  if (sparsified_kernel_ == nullptr) return false;
  for (const Owned<PackedProduct>& sparsified : sparsified_)
    sparsified->pack(series_, {&problem_.plant(), metric, square(share)});
  return true;
}

void StageOperators::multiply_sparsified(Product product, ConstSpan in, Span out) const {
  if (sparsified_kernel_ == nullptr || product == Product::kOffDiagonal)
    return multiply(product, in, out);
  sparsified_kernel_(sparsified_[static_cast<int>(product)]->product(), in.data(), out.data());
}

ScalingEffort StageOperators::equilibrate(const ProblemData& data, ScalingEffort effort,
                                          Stacked metric) const {
  if (!scaling_)
    scaling_ = arena_.make_owned<StageScaling>(problem_, row_blocks_, weight_blocks_, arena_);
  return scaling_->equilibrate(data, effort, metric);
}

// The plant stays where it is, under the resting input moved into its bounds.
void StageOperators::suggest_origin(const ProblemData& data, Span z) const {
  if (!problem_.origin().empty()) return copy(problem_.origin(), z);
  hold_plant(problem_, data, mask_, z);
  fill(z.from(problem_.layout.size_of(problem_.nx + problem_.nu)), 0);
  if (!problem_.sets().empty()) center_on_sets(data, problem_.layout.grid(z));
}

// An input rests at the centre of its ball, and a copy equals its rows.
void StageOperators::center_on_sets(const ProblemData& data, Grid plan) const {
  const StageLayout& layout = problem_.layout;
  for (Index t = 0; t < layout.horizon; ++t) {
    for (const Index k : problem_.sets_at(t)) {
      const StageSet& part = problem_.sets()[k];
      if (!problem_.is_input(part.component)) continue;
      const Geometry geometry = part.set->geometry();
      const auto* ball = std::get_if<BallGeometry>(&geometry);
      for (Index i = 0; ball != nullptr && i < ball->center.size(); ++i)
        plan(part.component + i, t) = ball->center[i];
    }
  }
  for (const RowGroup& group : problem_.groups()) {
    for (Index i = 0; i < group.copies(); ++i) {
      for (Index t = 0; t < layout.horizon; ++t) {
        const double level = data.lower.rows()[layout.place(group.first_row + i, t)];
        if (std::isinf(level)) continue;
        const ConstSpan row = group.matrices.at(t).row(i);
        double value = -level;
        for (Index j = group.on_inputs && t == 0 ? problem_.nx : 0; j < row.size(); ++j)
          value += row[j] * plan(j, t);
        plan(group.first_extra + i, t) = value;
      }
    }
  }
}

std::optional<double> StageOperators::exact_value(const ProblemData& data, ConstSpan z) const {
  if (problem_.exact_cost == nullptr) return std::nullopt;
  double value = problem_.exact_cost->of(problem_.layout.grid(z));
  for (Index j = problem_.layout.size_of(problem_.nx + problem_.nu); j < data.n; ++j) {
    value += (data.diagonal[j] * z[j] / 2 + data.linear[j]) * z[j];
  }
  return value;
}

Index StageOperators::kkt_system_size() const {
  const RiccatiShape shape = RiccatiKktSystem::shape_of(problem_);
  const Index plant = shape.width() * padded(problem_.nx);
  return (problem_.layout.horizon + 2) * (shape.factor_size() + shape.sweep_size() + plant) +
         shape.scratch_size();
}

Owned<KktSystem> StageOperators::make_kkt_system(const StandardForm& form,
                                                 ConstStacked /*metric*/) const {
  const Index entries =
      problem_.layout.horizon * RiccatiKktSystem::shape_of(problem_).factor_size();
  if (entries * Index{sizeof(double)} > limits::kFactorBytes) return nullptr;
  return form.arena().make_owned<RiccatiKktSystem>(problem_, form);
}

Owned<LeastDistanceProblem> StageOperators::reduce(const StandardForm& form) const {
  const Index entries = problem_.layout.horizon * LqrFactorization::shape_of(problem_).stage_size();
  const View<const RowGroup> groups = problem_.groups();
  const bool is_flat = problem_.sets().empty() &&
                       std::none_of(groups.begin(), groups.end(), [](const RowGroup& group) {
                         return group.shares_slack || group.is_lifted();
                       });
  if (!is_flat || problem_.nu == 0 || entries > kMostFeedbackEntries) return nullptr;
  return form.arena().make_owned<StageLeastDistance>(problem_, form.workspace());
}

double StageOperators::product_work() const {
  const auto entries = static_cast<double>(
      2 * current(packed_, Product::kRows).nonzeros() +
      (problem_.data().has_off_diagonal ? current(packed_, Product::kOffDiagonal).nonzeros() : 0));
  return 0.12 * entries * static_cast<double>(problem_.layout.stride) +
         static_cast<double>(problem_.data().size());
}

}  // namespace pipg
