#include "arrays.hpp"
#include "fields.hpp"
#include "problem.hpp"
#include "results/shown_outputs.hpp"
#include "runner.hpp"

namespace pipg::python {
namespace {

// The loop and the setters move the references and limits, so a plan is drawn without them.
std::shared_ptr<const MpcProblem> plant_alone(MpcProblem problem) {
  problem.cost = {};
  problem.constraints = {};
  problem.outputs.clear();
  problem.d = {};
  problem.estimator.reset();
  problem.columns.clear();
  problem.plot.clear();
  return std::make_shared<const MpcProblem>(std::move(problem));
}

class HeldController {
 public:
  explicit HeldController(Problem problem)
      : problem_(std::move(problem)),
        settings_(runner_.watched(problem_.file->settings)),
        state_(problem_.mpc().x0) {
    runner_.run([&] { problem_.located([&] { solver_.emplace(problem_.mpc(), settings_); }); });
  }

  MpcSolver& solver() {
    runner_.require_idle();
    return solver_.value();
  }

  /// None, with nothing done, unless it is given a vector of doubles.
  nb::object step(nb::handle seen) {
    const Doubles given(seen);
    if (!given.is_vector()) return nb::none();
    MpcSolver& idle = solver();
    seen_ = given.entries();  // Another thread may write to the array once the GIL is gone.
    runner_.run(
        [&] {
          const Result& result = idle.step(seen_);
          const Vector& known = idle.estimate().size() > 0 ? idle.estimate() : seen_;
          state_ = known.head(state_.size());
          note(result);
          ++sample_;
        },
        Runner::Catch::kIfSlow);
    return to_array(idle.input());
  }

  void prepare() {
    MpcSolver& idle = solver();
    runner_.run([&] { idle.prepare(); }, Runner::Catch::kIfSlow);
  }

  void solve() {
    MpcSolver& idle = solver();
    runner_.run([&] { note(idle.solve()); });
  }

  std::optional<nb::dict> result() {
    const MpcSolver& idle = solver();
    if (result_ == nullptr) return std::nullopt;
    const MpcProblem& mpc = problem_.mpc();
    ExplainedPlan shown;
    if (is_infeasible(result_->status)) {
      runner_.run([&] { shown = ExplainedPlan::of_infeasible(idle, mpc, start_); });
    } else {
      shown = {plan_in(*result_, mpc, start_, stages_)};
    }
    if (!plant_) plant_ = plant_alone(mpc);
    nb::dict fields = result_fields(*result_, method_);
    shown.add_to(fields, problem_.title(), plant_);
    return fields;
  }

  auto estimate() {
    return to_array(formats::shown_estimates(problem_.mpc(), solver().estimate()));
  }

  const char* status() {
    runner_.require_idle();
    return result_ != nullptr ? to_string(result_->status) : "";
  }

  void set_state(nb::handle x0) {
    const Doubles given(x0);
    solver().set_state(given.entries());
    state_ = given.entries();
  }

  void set_settings(const nb::dict& changes) {
    const Settings settings = changed_settings(settings_, changes);
    solver().set_settings(settings);
    settings_ = settings;
  }

  void set_problem(const Problem& problem) {
    MpcSolver& idle = solver();
    runner_.run([&] {
      problem.located([&] { idle.set_problem(problem.mpc()); });
      result_ = nullptr;
      problem_ = problem;
      state_.conservativeResizeLike(problem.mpc().x0);  // Other delays take other states.
      plant_.reset();
    });
  }

 private:
  void note(const Result& result) {
    const MpcProblem& mpc = problem_.mpc();
    result_ = &result;
    start_ = state_;
    stages_ = mpc.horizon - (mpc.shrinking_horizon ? sample_ : 0);
    method_ = settings_.method;
  }

  Problem problem_;
  Runner runner_;
  Settings settings_;
  std::optional<MpcSolver> solver_;
  std::shared_ptr<const MpcProblem> plant_;
  Vector seen_;
  Vector state_;
  Index sample_ = 0;
  // Of the last solve.
  const Result* result_ = nullptr;
  Vector start_;
  Index stages_ = 0;
  Method method_ = Method::kAuto;
};

// How a setter's parameter comes from Python.
template <typename Parameter>
struct Argument {
  using Given = nb::handle;

  explicit Argument(nb::handle given) : array(given) {}
  auto value() const {
    if constexpr (std::is_same_v<Parameter, const VectorView&>) {
      return array.entries();
    } else {
      return array.transposed();
    }
  }

  Doubles array;
};

template <>
struct Argument<Index> {
  using Given = Index;

  explicit Argument(Index given) : index(given) {}
  Index value() const { return index; }

  Index index;
};

template <typename... Parameters>
auto setter(void (MpcSolver::*set)(Parameters...)) {
  return [set](HeldController& held, typename Argument<Parameters>::Given... given) {
    (held.solver().*set)(Argument<Parameters>(given).value()...);
  };
}

}  // namespace

void bind_controller(nb::module_& module) {
  nb::class_<HeldController>(module, "Controller")
      .def(nb::init<Problem>())
      .def("step", &HeldController::step, nb::arg("seen").none())
      .def("prepare", &HeldController::prepare)
      .def("solve", &HeldController::solve)
      .def("result", &HeldController::result)
      .def("status", &HeldController::status)
      .def("has_ended", [](HeldController& held) { return held.solver().has_ended(); })
      .def("estimate", &HeldController::estimate)
      .def("input", [](HeldController& held) { return to_array(held.solver().input()); })
      .def("set_state", &HeldController::set_state)
      .def("set_settings", &HeldController::set_settings)
      .def("set_problem", &HeldController::set_problem)
      .def("set_parameter",
           [](HeldController& held, const std::string& name, nb::handle columns) {
             held.solver().set_parameter(name, Doubles(columns).transposed());
           })
      .def("set_previous_input", setter(&MpcSolver::set_previous_input))
      .def("set_state_reference", setter(&MpcSolver::set_state_reference))
      .def("set_input_reference", setter(&MpcSolver::set_input_reference))
      .def("set_output_reference", setter(&MpcSolver::set_output_reference))
      .def("set_disturbance", setter(&MpcSolver::set_disturbance))
      .def("set_linear_state_cost", setter(&MpcSolver::set_linear_state_cost))
      .def("set_linear_input_cost", setter(&MpcSolver::set_linear_input_cost))
      .def("set_linear_terminal_cost", setter(&MpcSolver::set_linear_terminal_cost))
      .def("set_constraint_offset", setter(&MpcSolver::set_constraint_offset))
      .def("set_norm_offset", setter(&MpcSolver::set_norm_offset))
      .def("set_dynamics", setter(&MpcSolver::set_dynamics))
      .def("set_state_weight", setter(&MpcSolver::set_state_weight))
      .def("set_input_weight", setter(&MpcSolver::set_input_weight))
      .def("set_terminal_weight", setter(&MpcSolver::set_terminal_weight))
      .def("set_rate_weight", setter(&MpcSolver::set_rate_weight))
      .def("set_linear_matrices", setter(&MpcSolver::set_linear_matrices))
      .def("set_state_bounds", setter(&MpcSolver::set_state_bounds))
      .def("set_terminal_bounds", setter(&MpcSolver::set_terminal_bounds))
      .def("set_input_bounds", setter(&MpcSolver::set_input_bounds))
      .def("set_linear_bounds", setter(&MpcSolver::set_linear_bounds))
      .def("set_rate_limit", setter(&MpcSolver::set_rate_limit))
      .def("set_rate_bounds", setter(&MpcSolver::set_rate_bounds))
      .def("warm_start", setter(&MpcSolver::warm_start));
}

}  // namespace pipg::python
