#pragma once

#include "estimation/state_map.hpp"
#include "pipg/mpc.hpp"

namespace pipg {

/// The plant whose matrices the conditions hold.
class MatrixProcess final : public StateMap {
 public:
  explicit MatrixProcess(const Estimator& estimator)
      : disturbs_inputs_(estimator.disturbance == Estimator::Disturbance::kInput) {}

  bool linearize(const Vector& at, const Conditions& conditions, Tangent& tangent) override;
  bool is_affine() const override { return true; }

 private:
  bool disturbs_inputs_;
};

class MatrixSensor final : public StateMap {
 public:
  explicit MatrixSensor(Matrix measured) : measured_(std::move(measured)) {}

  bool linearize(const Vector& at, const Conditions& conditions, Tangent& tangent) override;
  bool is_affine() const override { return true; }

 private:
  Matrix measured_;
};

}  // namespace pipg
