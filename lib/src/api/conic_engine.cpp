#include "api/conic_engine.hpp"

#include "conic/reformulation/change_of_variables.hpp"
#include "conic/reformulation/chordal_decomposition.hpp"
#include "pipg/published.hpp"

namespace pipg {
namespace {

Engine make_engine(SparseProblem& problem, const Settings& settings) {
  return {problem.data(), problem.operators, problem.links, problem.workspace, settings};
}

// The cliques' overlaps make a problem harder for first-order steps, which gain less by small
// blocks.
std::unique_ptr<Reformulation> find_reformulation(const ConicProblem& problem,
                                                  const SparseProblem& prepared, Method method,
                                                  ConstSpan z) {
  if (published::is_published(method)) return nullptr;
  std::unique_ptr<Reformulation> found;
  if (method == Method::kAuto) found = find_chordal_decomposition(problem);
  return found ? std::move(found) : find_change_of_variables(prepared, z);
}

}  // namespace

// The user's problem has no useful units, so it gets the customary test.
struct ConicEngine::OriginalTest {
  explicit OriginalTest(const StandardForm& original) : form(original) {}

  StandardForm form;
  termination::DataScale scale = termination::customary_scale(
      form.make_stacked(), Stacked(form.arena().filled(form.size(), 1), form.n));
  termination::KktVectors room{form};
  Stacked point = form.make_stacked();
};

ConicEngine::ConicEngine(const ConicProblem& problem, SparseProblem::Rows rows,
                         const Settings& settings, ConstSpan z)
    : original(problem, rows),
      reformulation_(find_reformulation(problem, original, settings.method, z)),
      reformulated_(reformulation_
                        ? std::make_unique<SparseProblem>(reformulation_->apply(problem), rows)
                        : nullptr),
      engine(make_engine(reformulated_ ? *reformulated_ : original, settings)) {
  (reformulated_ ? *reformulated_ : original).workspace.arena.keep_promises();
  if (!is_reformulated()) return;
  original_test_ = std::make_unique<OriginalTest>(original.form());
  engine.test_also_with(
      [this](ConstStacked point, double tol) { return measure_original(point, tol); });
}

ConicEngine::~ConicEngine() = default;

Quality ConicEngine::measure_original(ConstStacked point, double tol) {
  Vector z(reformulated_->links.variables.size());
  Vector w(reformulated_->links.rows.size());
  reformulated_->links.export_variables(point, z);
  reformulated_->links.export_multipliers(point, w);
  original.links.import_point(reformulation_->original_variables(z),
                              reformulation_->original_multipliers(w), original_test_->point);
  const OriginalTest& test = *original_test_;
  termination::project_point(test.form, test.point);
  return termination::measure_residuals(test.form, test.scale, test.point, tol, test.room);
}

void ConicEngine::set_start(const VectorView& z, const VectorView& w) {
  if (!is_reformulated()) return engine.set_start(z, w);
  require_vector("z", z, original.links.variables.size());
  if (w.size() > 0) require_vector("w", w, original.links.rows.size());
  engine.set_start(reformulation_->reformulated_variables(z),
                   w.size() > 0 ? reformulation_->reformulated_multipliers(w) : Vector());
}

const Result& ConicEngine::solve(const Engine::Stepper& stepper) {
  if (!is_reformulated()) return engine.solve(stepper);
  result_ = engine.solve();
  result_.z = reformulation_->original_variables(result_.z);
  result_.w = reformulation_->original_multipliers(result_.w);
  if (result_.status == Status::kPrimalInfeasible) {
    result_.certificate = reformulation_->original_multipliers(result_.certificate);
  } else if (result_.status == Status::kDualInfeasible) {
    result_.certificate = reformulation_->original_variables(result_.certificate);
  }
  return result_;
}

}  // namespace pipg
