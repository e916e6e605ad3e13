#include "api/conic_engine.hpp"

#include "conic/reformulation/change_of_variables.hpp"
#include "conic/reformulation/chordal_decomposition.hpp"
#include "conic/reformulation/cone_balancing.hpp"
#include "pipg/published.hpp"

namespace pipg {
namespace {

Engine make_engine(SparseProblem& problem, const Settings& settings) {
  return {problem.data(), problem.operators, problem.links, problem.workspace, settings};
}

}  // namespace

ConicEngine::ConicEngine(const ConicProblem& problem, SparseProblem::Rows rows,
                         const Settings& settings, Form form, ConstSpan z)
    : original(problem, rows),
      dual_(form == Form::kCheaper && settings.method == Method::kAuto ? find_cheaper_dual(problem)
                                                                       : nullptr),
      engine(make_engine(reformulate(problem, rows, settings.method, z), settings)) {
  (reformulated_ ? *reformulated_ : original).workspace.arena.keep_promises();
  if (is_dual()) {
    engine.yield_if([](ConstStacked /*point*/) { return true; });
  } else if (z.empty() && !original.data().blocks.empty()) {
    engine.yield_if([this](ConstStacked point) { return can_balance_cones_at(point); });
  }
  if (!is_reformulated()) return;
  original_point_ = original.form().make_stacked();
  original_test_ = make_original_test(original.form(), is_dual());
  engine.test_also_with([this](ConstStacked point, double tol) {
    Quality quality = measure_original(point, tol);
    if (is_dual()) std::swap(quality.primal_residual, quality.dual_residual);
    return quality;
  });
}

ConicEngine::~ConicEngine() = default;

// The cliques' overlaps make a problem harder for first-order steps, which gain less by small
// blocks.
SparseProblem& ConicEngine::reformulate(const ConicProblem& problem, SparseProblem::Rows rows,
                                        Method method, ConstSpan z) {
  if (published::is_published(method)) return original;
  const ConicProblem& chosen = is_dual() ? dual_->problem() : problem;
  if (method == Method::kAuto) reformulation_ = find_chordal_decomposition(chosen);
  is_decomposed_ = reformulation_ != nullptr;
  if (!is_decomposed_ && is_dual()) {
    reformulated_ = std::make_unique<SparseProblem>(chosen, rows);
    reformulation_ = find_change_of_variables(*reformulated_, {});
  } else if (!is_decomposed_) {
    reformulation_ = find_change_of_variables(original, z);
  }
  if (reformulation_)
    reformulated_ = std::make_unique<SparseProblem>(reformulation_->apply(chosen), rows);
  if (!reformulated_) return original;
  reformulated_->operators.is_dual = is_dual();
  reformulated_->operators.has_changed_variables = reformulation_ && !is_decomposed_;
  return *reformulated_;
}

bool ConicEngine::can_balance_cones_at(ConstStacked point) const {
  const SparseProblem& solved = reformulated_ ? *reformulated_ : original;
  return !is_dual() && !is_decomposed_ && allows_change_of_variables(original) &&
         has_unbalanced_cone(solved, point.variables());
}

PrimalDualPoint ConicEngine::to_original(ConstStacked point) const {
  const Links& links = (reformulated_ ? *reformulated_ : original).links;
  PrimalDualPoint own{Vector(links.variables.size()), Vector(links.rows.size())};
  links.export_variables(point, own.z);
  links.export_multipliers(point, own.w);
  if (reformulation_)
    own = {reformulation_->original_variables(own.z), reformulation_->original_multipliers(own.w)};
  return is_dual() ? dual_->primal_point(own) : own;
}

Quality ConicEngine::measure_original(ConstStacked point, double tol) {
  const PrimalDualPoint own = to_original(point);
  original.links.import_point(own.z, own.w, original_point_);
  return original_test_->measure(original_point_, tol);
}

void ConicEngine::set_start(const VectorView& z, const VectorView& w) {
  if (!is_reformulated()) return engine.set_start(z, w);
  require_vector("z", z, original.links.variables.size());
  if (w.size() > 0) require_vector("w", w, original.links.rows.size());
  PrimalDualPoint start{z, w};
  if (is_dual()) start = dual_->dual_point(start);
  if (reformulation_) {
    start.z = reformulation_->reformulated_variables(start.z);
    if (start.w.size() > 0) start.w = reformulation_->reformulated_multipliers(start.w);
  }
  engine.set_start(start.z, start.w);
}

void ConicEngine::take_over_from(const Result& earlier) {
  engine.continue_from(earlier);
  const Vector& found = earlier.certificate;
  if (earlier.status == Status::kPrimalInfeasible) {
    engine.suggest_certificate(
        {}, reformulation_ ? reformulation_->reformulated_multipliers(found) : found);
  } else if (earlier.status == Status::kDualInfeasible) {
    engine.suggest_certificate(
        reformulation_ ? reformulation_->reformulated_variables(found) : found, {});
  }
}

// Each error is the larger of the dual's and the original's.
void ConicEngine::write_primal_result() {
  const double tol = engine.settings().tol;
  const Quality of_dual = result_;
  const Quality of_original = measure_original(engine.solution(), tol);
  static_cast<Quality&>(result_) = {
      .objective = of_original.objective,
      .primal_residual = std::max(of_original.primal_residual, of_dual.dual_residual),
      .dual_residual = std::max(of_original.dual_residual, of_dual.primal_residual),
      .gap = std::max(of_original.gap, of_dual.gap)};
  const bool is_doubtful =
      result_.status == Status::kSolved &&
      original_test_->has_run_off(original_point_, of_original.primal_residual);
  termination::write_reason(
      is_doubtful ? termination::failed("the dual's multipliers ran off") : engine.reason(), tol,
      result_);
  if (result_.status == Status::kPrimalInfeasible) {
    result_.status = Status::kDualInfeasible;
    result_.certificate = dual_->primal_direction({result_.z, result_.certificate}).z;
  } else if (result_.status == Status::kDualInfeasible) {
    result_.status = Status::kPrimalInfeasible;
    result_.certificate = dual_->primal_direction({result_.certificate, result_.w}).w;
  }
  result_.z.resize(original.links.variables.size());
  result_.w.resize(original.links.rows.size());
  original.links.export_variables(original_point_, result_.z);
  original.links.export_multipliers(original_point_, result_.w);
}

const Result& ConicEngine::solve(const Engine::Stepper& stepper) {
  if (!is_reformulated()) return engine.solve(stepper);
  result_ = engine.solve();
  if (reformulation_) {
    result_.z = reformulation_->original_variables(result_.z);
    result_.w = reformulation_->original_multipliers(result_.w);
    if (result_.status == Status::kPrimalInfeasible) {
      result_.certificate = reformulation_->original_multipliers(result_.certificate);
    } else if (result_.status == Status::kDualInfeasible) {
      result_.certificate = reformulation_->original_variables(result_.certificate);
    }
  }
  if (is_dual()) write_primal_result();
  return result_;
}

}  // namespace pipg
