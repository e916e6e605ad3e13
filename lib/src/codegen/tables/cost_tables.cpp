#include "codegen/tables/cost_tables.hpp"

#include "linear_algebra/dense.hpp"

namespace pipg::codegen {
namespace {

class CostScaler {
 public:
  CostScaler(const MpcWindow& window, const Scaling& scaling)
      : now(window.schedule),
        states(scaling.factor.head(now.nx).cwiseInverse()),
        inputs(scaling.factor.segment(now.nx, now.nu).cwiseInverse()),
        scaling_(scaling),
        outputs_(window.problem.cost.C) {}

  Matrix on_states(const Matrix& weight, bool of_outputs) const {
    return scaling_.cost *
           rescaled(states, of_outputs ? congruence(outputs_, weight) : weight, states);
  }
  Matrix of_outputs(const Matrix& weight) const {
    return scaling_.cost * rescaled(states, times(transposed(outputs_), weight),
                                    scaling_.output_factor.cwiseInverse());
  }
  Matrix on_inputs(const Matrix& weight) const {
    return scaling_.cost * rescaled(inputs, weight, inputs);
  }

  const Schedule& now;
  const Vector states;  ///< Their units.
  const Vector inputs;

 private:
  const Scaling& scaling_;
  const Matrix& outputs_;
};

double largest_price(const Track& prices, const Vector& units) {
  double largest = 0;
  for (Index k = 0; k < prices.cycle().count(); ++k)
    largest =
        std::max(largest, as_vector(prices.at(k)).cwiseProduct(units).lpNorm<Eigen::Infinity>());
  return largest;
}

bool are_diagonal(const MpcProblem& problem) {
  const auto is_diagonal = [](const Matrix& weight) { return weight.isDiagonal(0); };
  const MpcCost& cost = problem.cost;
  return std::ranges::all_of(cost.R.entries, is_diagonal) &&
         std::ranges::all_of(cost.input_rate.entries, is_diagonal) &&
         std::ranges::all_of(cost.Q.entries, [&](const Matrix& q) {
           return is_diagonal(cost.C.size() > 0 ? congruence(cost.C, q) : q);
         });
}

void add_series(int which, const char* label, const Track& track, const Vector& origin,
                const Vector& factor, Design& design) {
  series& own = design.model.series[which];
  if (track.is_given())
    own.given =
        design.add_table(label, track.cycle(), [&](Index k) { return as_vector(track.at(k)); });
  own.given.size = static_cast<int>(factor.size());
  own.conversion = design.add(std::string("origin and factor of ") + label,
                              origin.size() > 0 ? origin : Vector::Zero(factor.size()));
  design.add("", factor);
}

// The terminal weight follows the last stage, so a copy of the window goes through the samples.
void add_phases(const MpcWindow& window, const CostScaler& scaler, Design& design) {
  const Schedule& now = window.schedule;
  model& m = design.model;
  Cycle cycle = Cycle::of("cost", {now.a.cycle(), now.b.cycle(), now.q.cycle(), now.r.cycle(),
                                   now.rate_weight.cycle()});
  if (m.shrinks != 0) cycle = {};
  const bool has_extra = cycle.count() > 1 || now.rate_weight.is_given();
  if (has_extra) ++cycle.lead;
  MpcWindow moving(window.problem);
  const TrackingCost& cost = moving.cost;
  m.terminal_weighs_outputs =
      m.ny > 0 && (!cost.has_terminal() || cost.terminal_weighs_outputs()) ? 1 : 0;
  m.terminal_rests = cost.has_terminal() && m.terminal_weighs_outputs == 0 ? 1 : 0;
  m.phases = design.add_table("terminal weights", cycle, [&](Index k) {
    if (k > 1) {
      moving.advance();
      moving.refresh();
    }
    const Matrix weight =
        cost.has_terminal() ? cost.terminal() : moving.schedule.q.matrix(m.horizon - 1);
    Matrix both = Matrix::Zero(1, Index{m.nx} * (m.nx + m.ny));
    both.leftCols(m.nx * m.nx) =
        scaler.on_states(weight, m.terminal_weighs_outputs != 0).reshaped().transpose();
    if (m.terminal_weighs_outputs != 0)
      both.rightCols(m.nx * m.ny) = transposed(scaler.of_outputs(weight)).reshaped().transpose();
    return both;
  });
}

// With the entries of the discrete tables.
void add_continuous_plant(const MpcWindow& window, Design& design, const Scaling& scaling) {
  const Dynamics& given = window.problem.dynamics;
  model& m = design.model;
  const Vector factor = scaling.factor.head(m.nx);
  const auto cycle_of = [](const table& own) { return Cycle{own.count - own.period, own.period}; };
  m.sample_time = design.add("dt", ConstSpan(&window.problem.dt, 1));
  m.continuous_plant = design.add_table("continuous [A B]", cycle_of(m.plant), [&](Index k) {
    Matrix both(m.nx, m.nx + m.nu);
    both << given.A.at(k), given.B.at(k);
    return rescaled(factor, both, scaling.factor.head(both.cols()).cwiseInverse());
  });
  m.continuous_drift =
      design.add_table("continuous drift", cycle_of(m.drift), [&](Index k) -> Matrix {
        Vector drift = times(given.A.at(k), scaling.origin.head(m.nx));
        if (!given.h.empty()) drift += given.h.at(k);
        return drift.cwiseProduct(factor);
      });
  if (m.nd == 0) return;
  m.continuous_disturbance = design.add_table(
      "continuous E", cycle_of(m.disturbance),
      [&](Index k) { return rescaled(factor, given.E.at(k), Vector::Ones(m.nd)); });
}

}  // namespace

void add_plant(const MpcWindow& window, Design& design, const Scaling& scaling) {
  const Schedule& now = window.schedule;
  const Vector factor = scaling.factor.head(now.nx);
  const Vector origin = scaling.origin.head(now.nx);
  model& m = design.model;
  const auto add_less = [&](const char* label, double diagonal) {
    return design.add_table(
        label, Cycle::of("dynamics", {now.a.cycle(), now.b.cycle()}), [&](Index k) {
          Matrix both(now.nx, now.nx + now.nu);
          both << now.a.matrix(k), now.b.matrix(k);
          both.diagonal().array() -= diagonal;
          return rescaled(factor, both, scaling.factor.head(both.cols()).cwiseInverse());
        });
  };
  m.plant = add_less("[A B]", 0);
  m.increment = add_less("[A - I, B]", 1);
  m.drift = design.add_table(
      "drift", Cycle::of("dynamics", {now.a.cycle(), now.h.cycle()}), [&](Index k) -> Matrix {
        return (as_vector(now.h.at(k)) + (times(now.a.matrix(k), origin) - origin))
            .cwiseProduct(factor);
      });
  if (m.nd > 0) {
    m.disturbance = design.add_table("E", now.e.cycle(), [&](Index k) {
      return rescaled(factor, now.e.matrix(k), Vector::Ones(m.nd));
    });
  }
  if ((m.live & LIVE_CONTINUOUS) != 0) add_continuous_plant(window, design, scaling);
}

void scale_cost(const MpcWindow& window, const Design& design, Scaling& scaling) {
  const CostScaler scaler(window, scaling);
  const Schedule& now = window.schedule;
  double size = std::max({largest_price(now.state_price, scaler.states),
                          largest_price(now.input_price, scaler.inputs),
                          largest_price(now.terminal_price, scaler.states),
                          scaler.on_states(now.q.matrix(0), now.y_ref.rows() > 0).maxCoeff(),
                          scaler.on_inputs(now.r.matrix(0)).maxCoeff()});
  if (now.rate_weight.is_given())
    size = std::max(size, scaler.on_inputs(now.rate_weight.matrix(0)).maxCoeff());
  if (window.cost.has_terminal()) {
    const Matrix terminal =
        scaler.on_states(window.cost.terminal(), window.cost.terminal_weighs_outputs());
    size = std::max(size, terminal.maxCoeff() / static_cast<double>(now.horizon));
  }
  for (Index k = 0; k < std::ssize(window.plan.rows); ++k) {
    if (!window.plan.rows[k].shape.is_cost) continue;
    const Track& prices = now.rows[k].linear_price;
    const Index first = design.groups[GROUP_ROWS + k].first;
    size = std::max(
        size, largest_price(prices, scaling.factor.segment(first, prices.rows()).cwiseInverse()));
  }
  scaling.cost = size > 0 ? 1 / size : 1;
}

void add_cost(const MpcWindow& window, Design& design, const Scaling& scaling,
              bool may_be_diagonal) {
  const CostScaler scaler(window, scaling);
  const Schedule& now = window.schedule;
  model& m = design.model;
  m.weights_are_diagonal = may_be_diagonal && are_diagonal(window.problem) ? 1 : 0;
  const auto stored = [&](const Matrix& weight) {
    return m.weights_are_diagonal != 0 ? Matrix(weight.diagonal()) : weight;
  };
  m.state_weight = design.add_table("weight on the states", now.q.cycle(), [&](Index k) {
    return stored(scaler.on_states(now.q.matrix(k), m.ny > 0));
  });
  m.input_weight = design.add_table(
      "R", now.r.cycle(), [&](Index k) { return stored(scaler.on_inputs(now.r.matrix(k))); });
  if (m.ny > 0)
    m.output_weight = design.add_table("C'Q", now.q.cycle(),
                                       [&](Index k) { return scaler.of_outputs(now.q.matrix(k)); });
  if (now.rate_weight.is_given()) {
    m.rate_weight = design.add_table("weight on the rates", now.rate_weight.cycle(), [&](Index k) {
      return stored(scaler.on_inputs(now.rate_weight.matrix(k)));
    });
  }
  const Vector origin = scaling.origin.head(now.nx);
  const Vector state_prices = scaling.cost * scaler.states;
  add_series(SERIES_X_REF, "x_ref", now.x_ref, origin, scaler.states.cwiseInverse(), design);
  add_series(SERIES_U_REF, "u_ref", now.u_ref, {}, scaler.inputs.cwiseInverse(), design);
  add_series(SERIES_Y_REF, "y_ref", now.y_ref,
             m.ny > 0 ? Vector(times(window.problem.cost.C, origin)) : Vector(),
             scaling.output_factor, design);
  add_series(SERIES_D, "d", now.d, {}, Vector::Ones(m.nd), design);
  add_series(SERIES_X_PRICE, "linear.x", now.state_price, {}, state_prices, design);
  add_series(SERIES_U_PRICE, "linear.u", now.input_price, {}, scaling.cost * scaler.inputs, design);
  m.terminal_price =
      !now.terminal_price.is_given()
          ? -1
          : design.add_by_rows("linear.terminal",
                               as_vector(now.terminal_price.at(0)).cwiseProduct(state_prices));
  m.data_vary |= design.has_lists ? 1 : 0;
  add_phases(window, scaler, design);
}

}  // namespace pipg::codegen
