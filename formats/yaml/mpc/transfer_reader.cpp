#include "pipg/check.hpp"
#include "pipg/limits.hpp"
#include "yaml/mpc/mpc_parts.hpp"

namespace pipg::formats {
namespace {

Vector read_coefficients(const Value& value) {
  VectorValue coefficients(value);
  const Index count = coefficients.settle().value_or(1);
  if (count == 0) value.expected("at least one coefficient");
  return coefficients.take(count);
}

TransferFunction read_transfer_entry(const Value& value) {
  if (!value.is_map()) {
    if (value.is_scalar() && value.fixed_number() == 0) return {};
    value.expected("0, {gain, lag, delay} or {numerator, denominator, delay}");
  }
  const Fields fields(value, {"gain", "lag", "numerator", "denominator", "delay"});
  const double delay = fields.number_or("delay", 0);
  if (!fields.find("numerator") && !fields.find("denominator")) {
    return {Vector::Constant(1, fields.at("gain").number()),
            Eigen::Vector2d(fields.number_or("lag", 0), 1), delay};
  }
  if (fields.find("gain") || fields.find("lag"))
    value.fail("expected gain and lag, or numerator and denominator, found some of both");
  return {read_coefficients(fields.at("numerator")), read_coefficients(fields.at("denominator")),
          delay};
}

}  // namespace

PlantSize read_transfer(const Value& rows, MpcProblem& problem) {
  // One entry, or one row, may stand without the lists around it.
  const std::vector<Value> given = rows.maps();
  if (given.empty()) rows.expected("a row of entries for each output");
  const auto is_row = [](const Value& row) { return row.is_list(); };
  const bool is_flat = std::none_of(given.begin(), given.end(), is_row);
  const bool is_column = is_flat && problem.outputs.size() == given.size();
  auto& transfer = problem.dynamics.transfer;
  for (const Value& row : is_flat && !is_column ? std::vector{rows} : given) {
    const std::vector<Value> entries = row.is_scalar() ? std::vector{row} : row.maps();
    const Index inputs = transfer.empty() ? count_of(problem.inputs).value_or(std::ssize(entries))
                                          : std::ssize(transfer[0]);
    if (std::ssize(entries) != inputs || inputs == 0) {
      row.fail("expected an entry for each of the " + std::to_string(std::max<Index>(inputs, 1)) +
               " inputs, found " + std::to_string(entries.size()));
    }
    if (std::max(inputs, std::ssize(transfer) + 1) > limits::kStageDimension)
      rows.fail("expected at most " + std::to_string(limits::kStageDimension) + " of each");
    transfer.emplace_back();
    for (const Value& entry : entries) transfer.back().push_back(read_transfer_entry(entry));
  }
  return {std::ssize(transfer), std::ssize(transfer[0]), true};
}

// The library refuses these too, but their sizes would be faulted first.
void refuse_state_keys(const Value& map) {
  const char* const rows = "limit the outputs in constraints.linear or constraints.sets";
  for (const auto& [key, instead] : {std::pair("x0", "they start at rest, so leave x0 out"),
                                     {"states", "name its rows in `outputs`"},
                                     {"x_ref", "use cost.y_ref"},
                                     {"state_set", rows},
                                     {"terminal_set", rows},
                                     {"obstacles", "keep the outputs away in constraints.path"}}) {
    if (const auto given = map.peek(key))
      given->fail(std::string("the states of dynamics.transfer are internal; ") + instead);
  }
}

void realize(const Value& root, MpcProblem& problem) {
  try {
    check(problem);
  } catch (const InvalidInput& error) {
    const Document& document = root.context().document;
    throw error_at(document, document.line_of(error.path()), error.path(), error.reason());
  }
}

}  // namespace pipg::formats
