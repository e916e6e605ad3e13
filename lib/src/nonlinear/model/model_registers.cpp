#include "nonlinear/model/model_registers.hpp"

namespace pipg {

void ModelRegisters::take_from(SymbolicModel& model) {
  const Graph& graph = model.graph;
  const std::vector<Symbol> in_indices = graph.parts_of(model.indices);
  for (const auto& [name, entries] : model.parameters) {
    const bool is_fixed = std::any_of(entries.begin(), entries.end(), [&](Symbol entry) {
      return graph.is_constant(entry) ||
             std::binary_search(in_indices.begin(), in_indices.end(), entry);
    });
    if (is_fixed) fixed_.push_back(name);
    for (const Symbol entry : entries) parameters_.push_back(is_fixed ? -1 : entry);
  }
  find_known_terms_ = Tape::of_known_terms(graph);
  series_ = std::move(model.series);
  registers = Registers(graph);
}

void ModelRegisters::set_parameters(ConstSpan values) {
  for (Index k = 0; const Symbol entry : parameters_) {
    if (entry >= 0) registers[entry] = Pack::of(values[k]);
    ++k;
  }
  find_known_terms_.run(registers);
}

bool ModelRegisters::is_fixed(std::string_view parameter) const {
  return std::find(fixed_.begin(), fixed_.end(), parameter) != fixed_.end();
}

void ModelRegisters::set_obstacles(const std::vector<Obstacle>& obstacles) {
  for (Index k = 0; const Obstacle& obstacle : obstacles) {
    for (Index t = 0; Vector & place : series_[k++].values.entries) {
      place << (obstacle.center_by_stage.empty() ? obstacle.center
                                                 : obstacle.center_by_stage.at(t++)),
          obstacle.radius;
    }
  }
}

void ModelRegisters::load_series(Index node, Index lane) {
  for (const NodeSeries& own : series_) {
    const Vector& values = own.values.at(node - own.first_node);
    for (Index j = 0; const Symbol term : own.terms) registers[term].set(lane, values[j++]);
  }
}

}  // namespace pipg
