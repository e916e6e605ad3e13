#include "pipg/closed_loop.hpp"
#include "pipg/limits.hpp"
#include "results/column_names.hpp"
#include "yaml/mpc/mpc_parts.hpp"

namespace pipg::formats {
namespace {

std::vector<EstimatedParameter> read_estimated_parameters(const Value& map) {
  if (map.is_list() || map.is_scalar())
    map.expected("a map such as {friction: {deviation: 0.1, lower: 0}}");
  std::vector<EstimatedParameter> parameters;
  for (const auto& [name, value] : map.named_entries()) {
    const Fields fields(value, {"deviation", "drift", "lower", "upper"});
    parameters.push_back({name, fields.number_or("deviation", 0), fields.number_or("drift", 0),
                          fields.number_or("lower", -kInfinity),
                          fields.number_or("upper", kInfinity)});
  }
  return parameters;
}

// While the file is read, the plant's numbers may still be placeholders.
MpcProblem with_blank_numbers(MpcProblem problem, PlantSize size) {
  problem.dt = 1;
  problem.d = {};
  Dynamics& dynamics = problem.dynamics;
  if (!dynamics.equations.empty() || !dynamics.updates.empty()) return problem;
  if (size.is_transfer) problem.states = names_or_numbered(problem.outputs, 'y', size.nx);
  const Index disturbances = count_disturbances(problem);
  dynamics = {false, Matrix::Zero(size.nx, size.nx), Matrix::Zero(size.nx, size.nu)};
  if (disturbances > 0) dynamics.E = Matrix::Zero(size.nx, disturbances);
  return problem;
}

// Returns the number of their entries.
Index read_measurements(const Value& list, PlantSize size, MpcProblem& problem) {
  std::vector<std::string>& texts = problem.estimator->measurements;
  if (list.is_scalar()) {
    texts.push_back(list.expression());
  } else {
    if (list.is_map() || list.size() == 0) list.expected("a list of expressions");
    for (Index k = 0; k < list.size(); ++k) texts.push_back(list[k].array_expression());
  }
  try {
    return std::ssize(measured_names(with_blank_numbers(problem, size)));
  } catch (const InvalidInput& error) {
    const Document& document = list.context().document;
    throw error_at(document, document.line_of(error.path()), error.path(), error.reason());
  }
}

}  // namespace

void read_estimator(const Value& value, PlantSize size, MpcProblem& problem) {
  const Fields fields(
      value, {"C", "measurements", "process_noise", "measurement_noise", "initial_covariance",
              "disturbance", "disturbance_noise", "parameters", "horizon"});
  Estimator& estimator = problem.estimator.emplace();
  const auto expressions = fields.find("measurements");
  if (expressions && fields.find("C")) expressions->fail("expected C or measurements, found both");
  if (!expressions && !fields.find("C") && !size.is_transfer)
    value.fail("expected the key 'C', which is missing, or 'measurements'");
  Index measured = size.nx;
  if (expressions) {
    measured = read_measurements(*expressions, size, problem);
  } else if (fields.find("C")) {
    MatrixValue c(fields.at("C"));
    c.settle(
        {first_known({c.rows(), MatrixValue(fields.at("measurement_noise")).rows()}), size.nx});
    measured = c.rows().value_or(size.nx);
    estimator.C = c.take_dense(measured, size.nx);
  }
  const Index noises = size.is_transfer ? size.nu : size.nx;
  estimator.process_noise =
      MatrixValue(fields.at("process_noise"),
                  size.is_transfer ? input_names(problem) : state_names(problem))
          .take_dense(noises, noises);
  estimator.measurement_noise =
      MatrixValue(fields.at("measurement_noise")).take_dense(measured, measured);
  if (const auto first = fields.find("initial_covariance"))
    estimator.initial_covariance =
        MatrixValue(*first, state_names(problem)).take_dense(size.nx, size.nx);
  if (const auto kind = fields.find("disturbance"))
    estimator.disturbance =
        static_cast<Estimator::Disturbance>(kind->choice({"none", "input", "output"}));
  if (const auto noise = fields.find("disturbance_noise")) {
    const Index count =
        estimator.disturbance == Estimator::Disturbance::kInput ? size.nu : measured;
    estimator.disturbance_noise = MatrixValue(*noise).take_dense(count, count);
  }
  if (const auto map = fields.find("parameters"))
    estimator.parameters = read_estimated_parameters(*map);
  if (const auto horizon = fields.find("horizon"))
    estimator.horizon = horizon->integer(0, limits::kHorizon);
}

}  // namespace pipg::formats
