#pragma once

#include <functional>

#include "trajectory/lowering_plan.hpp"

namespace pipg {

/// Makes terms that have a given value in each stage of a mesh.
class MeshSeries {
 public:
  using Value = std::function<double(const MeshStage&)>;

  /// Both must outlive this.
  MeshSeries(const std::vector<MeshStage>& mesh, Graph& graph) : mesh_(mesh), graph_(graph) {}

  /// Within each stage and at its first node.
  Symbol during(const Value& value, double at_last_node = 0);
  /// At each stage's last node.
  Symbol after(const Value& value, double at_first_node = 0);
  /// One value for each node.
  Symbol add(const std::vector<double>& values);

  NodeSeries take() const;

 private:
  const std::vector<MeshStage>& mesh_;
  Graph& graph_;
  std::map<std::vector<double>, Symbol> terms_;
};

}  // namespace pipg
