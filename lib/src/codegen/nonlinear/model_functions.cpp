#include "codegen/nonlinear/model_functions.hpp"

#include <Eigen/Cholesky>

#include "codegen/nonlinear/sparse_products.hpp"
#include "codegen/nonlinear/supported_keys.hpp"
#include "expressions/least_squares.hpp"

namespace pipg::codegen::nonlinear {
namespace {

using Assignments = std::vector<StraightLine::Assignment>;
using LowerTriangle = std::map<std::pair<Index, Index>, Symbol>;

constexpr const char* kNodeParameter = "const struct node* at";
constexpr const char* kPointParameter = "const real* z";

class FunctionWriter {
 public:
  FunctionWriter(BoardModel& model, const Sizing& sizing, StraightLine& code)
      : model_(model), graph_(model.graph), sizing_(sizing), code_(code) {}

  ModelFunctions run(const Matrix& sensor_noise, bool for_pipg) {
    const std::vector<Partial> rate_slopes = differentiate(graph_, model_.rates, model_.variables);
    made_.rate_slopes = std::ssize(rate_slopes);
    find_hessians();
    write_rates(rate_slopes);
    for (const bool is_last : {false, true}) {
      write_values(is_last);
      write_slopes(is_last);
    }
    if (!made_.is_least_squares) write_rate_curvature();
    if (!model_.sensors.empty()) write_innovations(sensor_noise);
    if (!model_.live.empty()) write_parameters();
    const SparseProducts products = write_sparse_products(model_, rate_slopes, pattern_, for_pipg);
    made_.text += products.text;
    made_.product_operations = products.operations;
    return made_;
  }

 private:
  Symbol times(double factor, Symbol term) { return graph_.product(graph_.constant(factor), term); }
  const BoardModel::Cost& cost_at(bool is_last) const {
    return is_last ? model_.last_cost : model_.node_cost;
  }
  Symbol whole_cost(bool is_last) {
    return graph_.sum(cost_at(is_last).weighted, cost_at(is_last).expressions);
  }

  // Those that cannot hold at such a node are 0.
  std::vector<Symbol> row_terms(bool is_last) const {
    std::vector<Symbol> terms;
    for (const BoardModel::Row& row : model_.rows) {
      const bool may_hold =
          is_last ? !row.needs_input : row.counts_samples || row.nodes.first < model_.horizon;
      terms.push_back(may_hold ? row.term : Graph::kZero);
    }
    return terms;
  }

  std::vector<Partial> hessian_of(Symbol term) {
    std::vector<Symbol> gradient(model_.width(), Graph::kZero);
    for (const Partial& entry : differentiate(graph_, {&term, 1}, model_.variables))
      gradient[entry.col] = entry.term;
    return differentiate(graph_, gradient, model_.variables, true);
  }

  void add_scaled_entries(const std::vector<Partial>& entries, double share, LowerTriangle& sum) {
    for (const auto& [row, col, term] : entries) {
      Symbol& own = sum.try_emplace({row, col}, Graph::kZero).first->second;
      const double scale = sizing_.units[row] * sizing_.units[col] / sizing_.cost_unit;
      own = graph_.sum(own, times(share * scale, term));
    }
  }

  // As on the desktop, the integral's Hessian is taken at the nodes, by the trapezoidal rule.
  bool find_gauss_newton_hessians() {
    const auto integral = gauss_newton_hessian(graph_, model_.rates.back(), model_.variables);
    if (!integral) return false;
    for (const bool is_last : {false, true}) {
      const auto own = gauss_newton_hessian(graph_, cost_at(is_last).expressions, model_.variables);
      if (!own) return false;
      LowerTriangle& sum = hessians_[is_last ? 1 : 0];
      add_scaled_entries(hessian_of(cost_at(is_last).weighted), 1, sum);
      add_scaled_entries(*own, 1, sum);
      add_scaled_entries(*integral, is_last ? 0.5 : 1, sum);
    }
    std::erase_if(hessians_[1],
                  [&](const auto& own) { return own.first.first >= model_.states(); });
    return !hessians_[0].empty() || !hessians_[1].empty();
  }

  void find_exact_hessians() {
    for (const bool is_last : {false, true}) {
      Symbol lagrangian = whole_cost(is_last);
      for (Index i = 0; const Symbol row : row_terms(is_last)) {
        const Symbol multiplier = code_.argument(entry_of("multipliers", i));
        const double scale = sizing_.cost_unit / sizing_.row_units[i++];
        lagrangian = graph_.sum(lagrangian, graph_.product(times(scale, multiplier), row));
      }
      LowerTriangle& sum = hessians_[is_last ? 1 : 0] = {};
      add_scaled_entries(hessian_of(lagrangian), 1, sum);
    }
  }

  // A search to convergence needs the curvature of the plant and of the rows.
  void find_hessians() {
    made_.is_least_squares = !model_.has_free_duration && find_gauss_newton_hessians();
    if (!made_.is_least_squares) find_exact_hessians();
    for (Index i = 0; i < model_.width(); ++i) {
      for (Index j = 0; j <= i; ++j) {
        if (!made_.is_least_squares || hessians_[0].contains({i, j}) ||
            hessians_[1].contains({i, j}))
          pattern_.push_back({i, j, Graph::kZero});
      }
    }
    made_.hessian_entries = std::ssize(pattern_);
  }

  void write_rates(const std::vector<Partial>& slopes) {
    Assignments all;
    for (const Symbol rate : model_.rates)
      all.push_back({entry_of("rates", std::ssize(all)), rate});
    made_.text += c_function(
        "The change of each state in a sample's time, and then the cost's.", "void find_rates",
        {kNodeParameter, kPointParameter, "real* restrict rates"}, code_.statements(all));
    for (Index n = 0; const Partial& entry : slopes)
      all.push_back({entry_of("slopes", n++), entry.term, true});
    made_.text += c_function(
        "", "void find_rate_slopes",
        {kNodeParameter, kPointParameter, "real* restrict rates", "real* restrict slopes"},
        code_.statements(all));
  }

  void write_values(bool is_last) {
    std::vector<Symbol> terms{whole_cost(is_last)};
    for (const Symbol term : row_terms(is_last)) terms.push_back(term);
    using Row = BoardModel::Row;
    for (Symbol Row::*part :
         {&Row::lower, &Row::upper, &Row::linear_price, &Row::quadratic_price}) {
      for (const Row& row : model_.rows) terms.push_back(row.*part);
    }
    Assignments all;
    for (const Symbol term : terms) all.push_back({entry_of("values", std::ssize(all)), term});
    made_.text += c_function(
        is_last ? "" : "The cost; and the rows, their bounds and their prices.",
        is_last ? "void find_last_values" : "void find_node_values",
        {kNodeParameter, kPointParameter, "real* restrict values"}, code_.statements(all));
  }

  void write_slopes(bool is_last) {
    const Vector& units = sizing_.units;
    const Symbol cost = whole_cost(is_last);
    Assignments all;
    for (const auto& [row, col, term] : differentiate(graph_, {&cost, 1}, model_.variables))
      all.push_back({entry_of("gradient", col), times(units[col] / sizing_.cost_unit, term), true});
    for (const auto& [row, col, term] :
         differentiate(graph_, row_terms(is_last), model_.variables)) {
      all.push_back({entry_of("jacobian", row * model_.width() + col),
                     times(units[col] / sizing_.row_units[row], term), true});
    }
    const LowerTriangle& hessian = hessians_[is_last ? 1 : 0];
    for (Index n = 0; n < std::ssize(pattern_); ++n) {
      const auto found = hessian.find({pattern_[n].row, pattern_[n].col});
      if (found != hessian.end()) all.push_back({entry_of("hessian", n), found->second, true});
    }
    made_.text += c_function(
        is_last ? "" : "In the subproblem's units. The Jacobian's zeros are never written.",
        is_last ? "void find_last_slopes" : "void find_node_slopes",
        {kNodeParameter, kPointParameter, "const real* multipliers", "real* restrict gradient",
         "real* restrict jacobian", "real* restrict hessian"},
        "  clear(gradient, WIDTH);\n  clear(hessian, HESSIAN_ENTRIES);\n" + code_.statements(all));
  }

  void write_rate_curvature() {
    Symbol sum = model_.rates.back();
    for (Index i = 0; i < model_.plant; ++i) {
      const Symbol costate = code_.argument(entry_of("costate", i));
      sum = graph_.sum(sum, graph_.product(times(sizing_.cost_unit / sizing_.units[i], costate),
                                           model_.rates[i]));
    }
    LowerTriangle hessian;
    add_scaled_entries(hessian_of(sum), 1, hessian);
    Assignments all;
    for (const auto& [place, term] : hessian) {
      const auto [i, j] = place;
      const std::string mirror = i == j ? "" : " = " + entry_of(entry_of("hessian", j), i);
      all.push_back({entry_of(entry_of("hessian", i), j) + mirror, term, true});
    }
    made_.text += c_function(
        "Of the costate times the rates, and of the cost's rate.", "void find_rate_curvature",
        {kNodeParameter, kPointParameter, "const real* costate", "square_row* restrict hessian"},
        code_.statements(all));
  }

  // Forward substitution with the noise's Cholesky factor whitens them.
  void write_innovations(const Matrix& noise) {
    const Eigen::LLT<Matrix> cholesky(noise);
    if (cholesky.info() != Eigen::Success)
      refuse("estimator.measurement_noise", "a covariance that is singular");
    std::vector<Symbol> white;
    Assignments all;
    for (Index i = 0; const Symbol sensor : model_.sensors) {
      Symbol error = graph_.difference(code_.argument(entry_of("measurements", i)), sensor);
      for (Index j = 0; j < i; ++j)
        error = graph_.difference(error, times(cholesky.matrixLLT()(i, j), white[j]));
      white.push_back(times(1 / cholesky.matrixLLT()(i, i), error));
      all.push_back({entry_of("innovations", i++), white.back()});
    }
    for (const auto& [row, col, term] :
         differentiate(graph_, white, {model_.variables.data(), model_.plant}))
      all.push_back({entry_of("slopes", row * model_.plant + col), graph_.negative(term), true});
    made_.text += c_function("In standard deviations of the noise, with the sensors' slopes.",
                             "void find_innovations",
                             {kNodeParameter, kPointParameter, "const real* measurements",
                              "real* restrict innovations", "real* restrict slopes"},
                             code_.statements(all));
  }

  void write_parameters() {
    Assignments all;
    for (Index k = 0; k < std::ssize(model_.data); ++k) {
      if (!graph_.is_constant(model_.data[k])) all.push_back({entry_of("data", k), model_.data[k]});
    }
    Symbol is_sound = Graph::kOne;
    for (const Symbol term : model_.must_be_nonnegative)
      is_sound = graph_.product(is_sound, graph_.apply(Operation::kStep, term));
    all.push_back({"const real is_sound", is_sound});
    made_.text += c_function(
        "Returns 0 if a weight, a price, a radius or an angle leaves its range.",
        "int follow_parameters", {"const real* values", "real* restrict data"},
        code_.statements_of_parameters(all) + "  return is_finite(is_sound) && is_sound > 0;\n");
  }

  BoardModel& model_;
  Graph& graph_;
  const Sizing& sizing_;
  StraightLine& code_;
  std::array<LowerTriangle, 2> hessians_;  ///< Of the last node in the second place.
  std::vector<Partial> pattern_;
  ModelFunctions made_;
};

}  // namespace

ModelFunctions write_model_functions(BoardModel& model, const Sizing& sizing,
                                     const Matrix& sensor_noise, bool for_pipg,
                                     StraightLine& code) {
  return FunctionWriter(model, sizing, code).run(sensor_noise, for_pipg);
}

}  // namespace pipg::codegen::nonlinear
