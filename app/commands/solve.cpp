#include <fmt/format.h>

#include "clock.hpp"
#include "commands/commands.hpp"
#include "commands/median.hpp"
#include "exit_code.hpp"
#include "interrupt.hpp"
#include "output/chosen_path.hpp"
#include "output/doubled_headings.hpp"
#include "output/messages.hpp"
#include "output/plot_output.hpp"
#include "output/progress_line.hpp"
#include "output/summary.hpp"
#include "pipg/check.hpp"
#include "pipg/formulas.hpp"
#include "pipg/published.hpp"
#include "plots/plots.hpp"
#include "results/csv.hpp"
#include "results/json.hpp"
#include "results/resampling.hpp"

namespace pipg::app {
namespace {

// They are still checked, but one solve needs no filter and no plan to fall back on.
void drop_loop_keys(MpcProblem& problem) {
  if (problem.estimator) check(problem);
  problem.estimator.reset();
  problem.on_infeasible = OnInfeasible::kHold;
}

void require_path_between_samples(const MpcProblem* problem, const Options& options) {
  if (problem == nullptr) throw UsageError("--resample: expected kind: mpc, which has samples");
  if (options.json && options.plot.empty())
    throw UsageError("--resample: expected CSV or --plot, found --json alone");
  if (const auto fault = formats::resampling_fault(*problem, *options.resample))
    throw UsageError("--resample: " + *fault);
}

class SolveCommand {
 public:
  SolveCommand(formats::ProblemFile& file, const Options& options)
      : file_(file), options_(options), settings_(file.settings) {
    auto* mpc = std::get_if<MpcProblem>(&file.problem);
    path_ = chosen_path(options, mpc);
    if (mpc != nullptr) drop_loop_keys(*mpc);
    if (options.resample) require_path_between_samples(mpc, options);
    if (!options.warm_start.empty()) {
      warm_start_ = formats::read_warm_start(formats::read_source(options.warm_start));
    }
    const PublishedSettings& given = options.published;
    const bool tunes_published = given.mu || given.lambda || given.sigma || given.beta ||
                                 given.average || options.restart_every;
    if (tunes_published && !published::is_published(settings_.method)) {
      throw UsageError(
          "--mu, --lambda, --sigma, --beta, --restart-every and --average need a published "
          "--method, such as pipg-constant");
    }
    if (mpc != nullptr && is_nonlinear(*mpc) && published::is_published(settings_.method))
      throw UsageError("a nonlinear problem needs --method auto or pipg");
    settings_.interrupt = &catch_interrupts();
  }

  int run() {
    PlotOutput plot(options_.plot);
    keeps_history_ = plot.is_wanted() && std::holds_alternative<ConicProblem>(file_.problem);
    Output output(options_.output);
    if (!options_.log.empty()) formats::write_log_header(log_.emplace(options_.log).stream());
    solve_repeatedly();
    progress_.clear();
    if (log_) log_->flush();
    if (write_result(output.stream())) output.commit();
    if (log_) log_->commit();
    if (plot.is_wanted()) plot.write(figure());
    if (!output.reader_has_left()) report();
    return exit_code(result_.status);
  }

 private:
  bool observe(const Progress& progress, bool is_first_solve) {
    if (log_ && is_first_solve) formats::write_log_row(log_->stream(), progress);
    if (keeps_history_ && is_first_solve) remember(progress);
    if (progress_.is_due()) {
      progress_.show(fmt::format("iteration {}  primal {:.1e}  dual {:.1e}  gap {:.1e}",
                                 progress.iteration, progress.primal_residual,
                                 progress.dual_residual, progress.gap));
    }
    return true;
  }

  // Thins a long run out evenly: a picture has no room for more.
  void remember(const Progress& progress) {
    if (history_.empty() ||
        progress.iteration > history_.back().iteration + progress.iteration / 2000)
      history_.push_back(progress);
  }

  formats::Figure figure() const {
    const std::string title = fmt::format("{}: {}", title_of(file_), to_string(result_.status));
    const auto* mpc = std::get_if<MpcProblem>(&file_.problem);
    if (mpc == nullptr) return formats::residual_figure(title, history_, settings_.tol);
    if (is_infeasible(result_.status)) return conflict_figure(title, *mpc);
    const Index rows = options_.resample.value_or(formats::rows_to_draw(*mpc));
    return formats::trajectory_figure(title, *mpc,
                                      {trajectory_of(*mpc, result_.z, rows), {}, path_});
  }

  // The best point of an infeasible problem breaks the dynamics, so it is never drawn.
  formats::Figure conflict_figure(const std::string& title, const MpcProblem& problem) const {
    if (plan_.states.size() == 0) {
      return formats::trajectory_figure(
          title, problem, {samples_of(problem, {problem.x0, Matrix(count_inputs(problem), 0)})});
    }
    return formats::trajectory_figure(title + "; the least-violating plan", problem,
                                      {samples_of(problem, plan_), conflicts_, path_});
  }

  void find_conflicts(const MpcSolver& solver) {
    if (!options_.json && options_.plot.empty() && !shows_information()) return;
    plan_ = solver.least_violating_plan();
    if (plan_.states.size() > 0) conflicts_ = solver.conflicts();
  }

  // A published method sees only the transcription, which has no stages to explain.
  void find_conflicts_afresh() {
    MpcSolver solver(std::get<MpcProblem>(file_.problem),
                     {.time_limit = settings_.time_limit, .interrupt = settings_.interrupt});
    solver.solve();
    find_conflicts(solver);
  }

  template <typename Solver>
  Result solve_with(Solver& solver) const {
    try {
      if (warm_start_) solver.warm_start(warm_start_->z, warm_start_->w);
    } catch (const InvalidInput& error) {
      throw formats::FileError(options_.warm_start, 0,
                               std::string("does not fit this problem: ") + error.what());
    }
    return solver.solve();
  }

  Result solve_once(bool is_first) {
    if (const auto* conic = std::get_if<ConicProblem>(&file_.problem)) {
      ConicSolver solver(*conic, settings_);
      return solve_with(solver);
    }
    if (published::is_published(settings_.method)) {
      const Clock::time_point start = Clock::now();
      ConicSolver solver(transcribe(std::get<MpcProblem>(file_.problem)), settings_);
      const double setup_seconds = seconds_since(start);
      Result result = solve_with(solver);
      result.setup_seconds = setup_seconds;
      if (is_first && result.status == Status::kPrimalInfeasible) find_conflicts_afresh();
      return result;
    }
    MpcSolver solver(with_fixed_parameters(std::get<MpcProblem>(file_.problem)), settings_);
    Result result = solve_with(solver);
    if (is_first) find_conflicts(solver);
    return result;
  }

  void solve_repeatedly() {
    std::vector<double> setups;
    std::vector<double> solves;
    for (Index k = 0; k < options_.repeat.value_or(1); ++k) {
      settings_.report_every_iteration = (log_ || keeps_history_) && k == 0;
      settings_.callback = nullptr;
      if (settings_.report_every_iteration || progress_.is_enabled()) {
        settings_.callback = [this, k](const Progress& progress) {
          return observe(progress, k == 0);
        };
      }
      Result result = solve_once(k == 0);
      setups.push_back(result.setup_seconds);
      solves.push_back(result.solve_seconds);
      if (k == 0) result_ = std::move(result);
      if (!settings_.interrupt->load()) continue;
      if (k + 1 < options_.repeat.value_or(1)) result_.status = Status::kInterrupted;
      break;
    }
    result_.setup_seconds = median(setups);
    result_.solve_seconds = median(solves);
  }

  // Returns false if there is nothing to write: an infeasible problem has no trajectory.
  bool write_result(std::ostream& out) {
    if (options_.json) {
      if (const auto* conic = std::get_if<ConicProblem>(&file_.problem)) {
        formats::write_result(out, result_, settings_.method, conic->variables);
      } else {
        formats::write_mpc_result(out, std::get<MpcProblem>(file_.problem), result_,
                                  settings_.method, conflicts_);
      }
    } else if (has_no_solution()) {
      return false;
    } else if (const auto* mpc = std::get_if<MpcProblem>(&file_.problem)) {
      headings_ = formats::write_trajectory(
          out, *mpc, trajectory_of(*mpc, result_.z, options_.resample.value_or(1)));
    } else {
      formats::write_solution(out, std::get<ConicProblem>(file_.problem), result_.z);
    }
    return true;
  }

  bool has_no_solution() const {
    return is_infeasible(result_.status) || result_.status == Status::kDualInfeasible;
  }

  void report() const {
    const auto* mpc = std::get_if<MpcProblem>(&file_.problem);
    if (mpc != nullptr) give_advice(*mpc);
    warn_of_doubled_headings("solve", headings_);
    summarize(result_, mpc);
    if (mpc == nullptr) return;
    if (is_infeasible(result_.status)) inform(describe_conflicts(conflicts_));
    if (result_.status != Status::kSolved) return;
    for (const std::string& advice : advise_on_path(*mpc, result_.z)) warn(advice);
  }

  formats::ProblemFile& file_;
  const Options& options_;
  Settings settings_;
  std::optional<std::pair<Index, Index>> path_;
  std::optional<formats::WarmStart> warm_start_;
  std::optional<Output> log_;
  ProgressLine progress_;
  bool keeps_history_ = false;
  std::vector<Progress> history_;
  Result result_;
  std::vector<std::string> headings_;
  Plan plan_;
  std::vector<Conflict> conflicts_;
};

}  // namespace

int run_solve(formats::ProblemFile& file, const Options& options) {
  return SolveCommand(file, options).run();
}

}  // namespace pipg::app
