#include "methods/published/runner.hpp"

namespace pipg::published {
namespace {

constexpr std::int64_t kTerminationCheckEvery = 10;
constexpr std::int64_t kCertificateCheckEvery = 100;

}  // namespace

Runner::Runner(const ConicProblem& problem, const Settings& settings)
    : problem_(problem),
      constants_(find_constants(problem, settings.published)),
      method_(settings.method),
      average_(settings.published.average) {
  require_usable(method_, constants_);
}

void Runner::run(const ScaledProblem& scaled, const Links& links, Monitor& monitor,
                 ConstStacked point) {
  const StandardForm& form = scaled.working();
  StartingPoint start{Vector(problem_.H.cols()), Vector(problem_.g.size()),
                      Vector::Zero(problem_.g.size())};
  links.export_variables(point, start.z);
  links.export_multipliers(point, start.w);
  const auto algorithm = make_algorithm(method_, problem_, constants_, start);
  Arena arena;
  const Stacked stacked(arena.zeros(form.size()), form.n);
  const Stacked change(arena.zeros(form.size()), form.n);
  const auto current = [&] {
    links.import_point(average_ ? algorithm->z_bar : algorithm->z,
                       average_ ? algorithm->w_bar : algorithm->w, stacked);
    scaled.to_working(stacked, stacked);
    return stacked;
  };

  monitor.keep_latest();
  for (std::int64_t k = 1; !monitor.should_stop(); ++k) {
    const std::int64_t projections = problem_.projections_onto_d;
    algorithm->step();
    const double work =
        form.iteration_work() * static_cast<double>(problem_.projections_onto_d - projections);
    const auto error = monitor.end_step({to_string(method_), &StepCounts::pipg}, work,
                                        k % kTerminationCheckEvery == 0, current);
    if (error == kInfinity) monitor.give_up("the iterate is no longer finite");
    if (k % kCertificateCheckEvery != 0) continue;
    for (Index i = 0; i < form.size(); ++i) change[i] = stacked[i] - change[i];
    monitor.check_certificates(change);
    copy(stacked, change);
  }
}

}  // namespace pipg::published
