// One solve of an MPC problem.
#include "arrays.hpp"
#include "fields.hpp"
#include "pipg/check.hpp"
#include "pipg/formulas.hpp"
#include "pipg/published.hpp"
#include "problem.hpp"
#include "results/resampling.hpp"
#include "runner.hpp"

namespace pipg::python {
namespace {

class MpcSolve {
 public:
  MpcSolve(const Problem& problem, nb::handle z, nb::handle w, Index resample)
      : problem_(problem), resample_(resample), settings_(runner_.watched(problem.file->settings)) {
    if (!z.is_none()) start_.emplace(Doubles(z).entries(), Doubles(w).entries());
  }

  std::pair<nb::dict, std::vector<std::string>> run() {
    runner_.run([&] { problem_.located([&] { solve(); }); });
    nb::dict fields = result_fields(result_, settings_.method);
    shown_.add_to(fields, problem_.title(), {problem_.file, &problem_.mpc()});
    return {fields, advice_};
  }

 private:
  // The loop's keys are still checked, but one solve needs no filter and no plan to fall back on.
  MpcProblem without_loop_keys() const {
    MpcProblem mpc = problem_.mpc();
    if (mpc.estimator) check(mpc);
    mpc.estimator.reset();
    mpc.on_infeasible = OnInfeasible::kHold;
    return with_fixed_parameters(std::move(mpc));
  }

  template <typename Solver>
  void solve_with(Solver& solver) {
    if (start_) solver.warm_start(start_->first, start_->second);
    result_ = solver.solve();
  }

  void solve() {
    const MpcProblem& mpc = problem_.mpc();
    if (const auto fault = formats::resampling_fault(mpc, resample_))
      throw InvalidInput("resample", *fault);
    std::optional<MpcSolver> solver;
    if (published::is_published(settings_.method)) {
      ConicSolver transcribed(transcribe(without_loop_keys()), settings_);
      solve_with(transcribed);
    } else {
      solve_with(solver.emplace(without_loop_keys(), settings_));
    }
    if (result_.status == Status::kSolved) advice_ = advise_on_path(mpc, result_.z);
    if (!is_infeasible(result_.status)) {
      shown_ = {trajectory_of(mpc, result_.z, resample_)};
      if (resample_ == 1 && formats::rows_to_draw(mpc) > 1) shown_.z = result_.z;
      return;
    }
    // A published method sees only the transcription, which has no stages to explain.
    if (!solver) {
      solver.emplace(without_loop_keys(), runner_.watched({.time_limit = settings_.time_limit}));
      solver->solve();
    }
    shown_ = ExplainedPlan::of_infeasible(*solver, mpc, mpc.x0);
  }

  const Problem& problem_;
  Index resample_;
  Runner runner_;
  Settings settings_;
  std::optional<std::pair<Vector, Vector>> start_;
  Result result_;
  ExplainedPlan shown_;
  std::vector<std::string> advice_;
};

}  // namespace

void bind_solve(nb::module_& module) {
  module.def(
      "solve_mpc",
      [](const Problem& problem, nb::handle z, nb::handle w, Index resample) {
        return MpcSolve(problem, z, w, resample).run();
      },
      nb::arg("problem"), nb::arg("z").none(), nb::arg("w").none(), nb::arg("resample"));
}

}  // namespace pipg::python
