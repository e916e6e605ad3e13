#include <fmt/format.h>

#include "commands/closed_loop.hpp"
#include "commands/commands.hpp"
#include "commands/median.hpp"
#include "commands/true_plant.hpp"
#include "interrupt.hpp"
#include "output/chosen_path.hpp"
#include "output/doubled_headings.hpp"
#include "output/plot_output.hpp"
#include "output/progress_line.hpp"
#include "pipg/check.hpp"
#include "pipg/closed_loop.hpp"
#include "plots/plots.hpp"
#include "results/csv.hpp"
#include "results/further_columns.hpp"

namespace pipg::app {
namespace {

MpcProblem& checked(MpcProblem& problem) {
  check_closed_loop(problem);
  check(problem);
  return problem;
}

LoopOptions interruptible(LoopOptions loop) {
  loop.settings.interrupt = &catch_interrupts();
  return loop;
}

Vector entries_of(const Vector& all, const std::vector<Index>& places) {
  Vector some(places.size());
  for (Index i = 0; i < some.size(); ++i) some[i] = all[places[i]];
  return some;
}

// Columns that grow by one with each sample.
class Record {
 public:
  void add(const Vector& column) {
    entries_.insert(entries_.end(), column.begin(), column.end());
    ++count_;
  }
  Matrix matrix(Index rows) const {
    return Eigen::Map<const Matrix>(entries_.data(), rows, count_);
  }

 private:
  std::vector<double> entries_;
  Index count_ = 0;
};

class Simulation {
 public:
  Simulation(formats::ProblemFile& file, const Options& options)
      : problem_(checked(require_mpc(file))),
        plant_(file, options),
        loop_(problem_, interruptible(plant_.loop)),
        estimate_names_(formats::estimate_names(problem_)),
        further_(plant_.truth, formats::further_columns(problem_)),
        path_(chosen_path(options, &problem_)),
        plot_(options.plot),
        output_(options.output),
        fallbacks_(problem_, file.settings) {}

  int run(Index steps, const std::string& title) {
    give_loop_advice(problem_);
    std::ostream& out = output_.stream();
    write_header();
    const std::atomic<bool>& interrupted = catch_interrupts();
    ProgressLine progress;
    while (done() < steps && out && loop_.state().allFinite() && !interrupted &&
           !loop_.has_ended()) {
      if (progress.is_due()) progress.show(fmt::format("step {} of {}", done(), steps));
      step();
      if (!fallbacks_.wants_explanation()) continue;
      progress.clear();
      fallbacks_.explain(loop_.conflicts());
    }
    progress.clear();
    if (applied_ == done()) write_row(applied_, loop_.state(), nullptr);
    output_.commit();
    if (plot_.is_wanted()) draw(title);
    if (!output_.reader_has_left() && done() > 0) summarize();
    if (interrupted) return exit_code(Status::kInterrupted);
    if (loop_.state().allFinite()) return fallbacks_.code();
    report_error(fmt::format("the plant's state overflowed at step {}", done()));
    return exit_code(Status::kNumericalError);
  }

 private:
  Index done() const { return std::ssize(seconds_); }

  void write_header() {
    std::vector<std::string> headings = formats::loop_headings(problem_);
    headings.insert(headings.end(), plant_.hidden_names.begin(), plant_.hidden_names.end());
    for (const std::string& heading : formats::headings_of(further_)) headings.push_back(heading);
    warn_of_doubled_headings("simulate", headings);
    formats::write_header(output_.stream(), headings);
  }

  // The last state has no sample.
  void write_row(Index step, const Vector& state, const Sample* sample) {
    std::ostream& out = output_.stream();
    const Vector modelled = entries_of(state, plant_.loop.model_states);
    const Vector hidden = entries_of(state, plant_.hidden_states);
    const bool has_input = sample != nullptr && sample->is_applied;
    const double time = static_cast<double>(step) * problem_.dt;
    formats::write_trajectory_row(out, problem_, step, time, modelled.data(),
                                  has_input ? sample->input.data() : nullptr);
    if (sample == nullptr) {
      out << std::string(3 + estimate_names_.size(), ',');
    } else {
      out << fmt::format(",{},{},{:.3e}", to_string(sample->status), sample->iterations,
                         sample->seconds);
      for (const double entry : formats::shown_estimates(problem_, sample->estimate))
        out << ',' << formats::Exact{entry};
    }
    for (const double entry : hidden) out << ',' << formats::Exact{entry};
    formats::write_cells(out,
                         further_.at(modelled, has_input ? sample->input : Vector(), time, step));
    out << '\n';
    if (!plot_.is_wanted()) return;
    states_.add(modelled);
    hidden_states_.add(hidden);
    if (has_input) inputs_.add(sample->input);
    if (sample == nullptr) return;
    estimates_.add(formats::shown_estimates(problem_, sample->estimate));
    statuses_.push_back(fallbacks_.is_failure(sample->status) ? sample->status : Status::kSolved);
  }

  void step() {
    const Sample& sample = loop_.step();
    write_row(sample.step, sample.state, &sample);
    applied_ += sample.is_applied ? 1 : 0;
    fallbacks_.add(sample.status);
    seconds_.push_back(sample.seconds);
  }

  void draw(const std::string& title) {
    formats::Drawing shown{
        samples_of(problem_, {states_.matrix(formats::count_shown_states(problem_)),
                              inputs_.matrix(count_inputs(problem_))})};
    shown.map = path_;
    shown.truth = &plant_.truth;
    shown.is_closed_loop = true;
    shown.statuses = statuses_;
    shown.estimates = estimates_.matrix(std::ssize(estimate_names_));
    shown.hidden_states = hidden_states_.matrix(std::ssize(plant_.hidden_names));
    shown.hidden_names = plant_.hidden_names;
    plot_.write(formats::trajectory_figure(title + ": closed loop", problem_, shown));
  }

  void summarize() const {
    fallbacks_.report();
    const Scorecard& score = loop_.scorecard();
    const std::string place =
        score.worst_violation > 0
            ? fmt::format(" ({} at step {})", score.worst_constraint, score.worst_step)
            : "";
    inform(fmt::format(
        "{} steps: closed-loop cost {:.9g}\n  worst violation {:.3g}{}\n  solve time: "
        "median {}, worst {}",
        applied_, score.cost, score.worst_violation, place, describe_seconds(median(seconds_)),
        describe_seconds(*std::max_element(seconds_.begin(), seconds_.end()))));
  }

  const MpcProblem& problem_;
  TruePlant plant_;
  ClosedLoop loop_;
  const std::vector<std::string> estimate_names_;
  Quantities further_;
  std::optional<std::pair<Index, Index>> path_;
  PlotOutput plot_;
  Output output_;
  Fallbacks fallbacks_;
  Index applied_ = 0;
  std::vector<double> seconds_;
  // For the plot.
  Record states_;
  Record inputs_;
  Record estimates_;
  Record hidden_states_;
  std::vector<Status> statuses_;
};

}  // namespace

int run_simulate(formats::ProblemFile& file, const Options& options) {
  return Simulation(file, options)
      .run(options.steps.value_or(require_mpc(file).horizon), title_of(file));
}

}  // namespace pipg::app
