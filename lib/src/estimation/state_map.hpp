// What an estimator knows of a plant. Its state is the plant's, then the estimated disturbances,
// and then the estimated parameters.
#pragma once

#include "pipg/matrix.hpp"
#include "support/numeric.hpp"
#include "support/polymorphic.hpp"

namespace pipg {

/// All that is known of one sample, kept so that the past can be evaluated again.
struct Conditions {
  Vector input;
  Vector disturbance;   ///< The known one.
  Vector parameters;    ///< As Equations::set_parameters takes them.
  double position = 0;  ///< The time, in samples.
  // Only of a plant that is given by matrices.
  Matrix a{};
  Matrix b{};
  Vector drift{};
};

/// A function's linearisation.
struct Tangent {
  Tangent(Index rows, Index cols)
      : point(Vector::Zero(cols)), value(Vector::Zero(rows)), slopes(Matrix::Zero(rows, cols)) {}

  void evaluate(const Vector& at, Vector& result) const {
    result = value;
    for (Index j = 0; j < at.size(); ++j) {
      if (at[j] != point[j]) result += (at[j] - point[j]) * slopes.col(j);
    }
  }
  /// Of a state that stays where it is.
  void set_identity(const Vector& at) {
    value = point = at;
    slopes.setIdentity();
  }

  Vector point;
  Vector value;
  Matrix slopes;
};

/// From the estimator's state to the next one, or to the measurements.
class StateMap : public Polymorphic {
 public:
  /// Where it is undefined, this returns false and leaves the tangent as it was. Allocates nothing.
  virtual bool linearize(const Vector& at, const Conditions& conditions, Tangent& tangent) = 0;
  virtual bool is_affine() const = 0;
};

}  // namespace pipg
