#pragma once

#include <memory>
#include <optional>

#include "problem/kkt_system.hpp"
#include "problem/least_distance_problem.hpp"
#include "scaling/ruiz_equilibration.hpp"
#include "support/polymorphic.hpp"

namespace pipg {

class StandardForm;
struct ProblemData;

enum class Product {
  kRows,        ///< H z
  kTransposed,  ///< H'w
  kOffDiagonal  ///< (P - diag(P)) z
};

/// What the methods may assume of a kind of problem.
struct StepHints {
  /// Making the KKT system needs no ordering, so that it never pays to put it off.
  bool system_is_cheap_to_make = false;
  /// The first interior steps are accurate without refinement.
  bool starts_well_conditioned = false;
  /// Even with curved sets, the active constraints are mostly flat.
  bool is_mostly_flat = false;
  /// It stands for a semidefinite matrix of variables under some rows.
  bool is_dual_of_matrix_program = false;
  /// Its data are known to be in very different units.
  bool is_badly_scaled = false;
};

/// A problem's matrices, as linear operators.
class Operators : public Polymorphic {
 public:
  virtual void multiply(Product product, ConstSpan in, Span out) const = 0;
  /// The same product with absolute values of the matrix and of `in`.
  virtual void multiply_magnitudes(Product product, ConstSpan in, Span out) const = 0;
  /// Both, the second in `terms`.
  virtual void multiply_with_terms(Product product, ConstSpan in, Span out, Span terms) const {
    multiply(product, in, out);
    multiply_magnitudes(product, in, terms);
  }

  /// From now on sparsified products may drop entries of H below `share`, once equilibrated.
  /// Returns false if they never do. Call it again when H has changed.
  virtual bool set_drop_tolerance(double /*share*/, ConstStacked /*metric*/) const { return false; }
  virtual void multiply_sparsified(Product product, ConstSpan in, Span out) const {
    multiply(product, in, out);
  }

  /// Writes the square of an equilibrating factor for each entry: equal across a block, and 0 for
  /// a padding variable. The methods scale their steps by it and never scale the data. Returns the
  /// effort that it took.
  virtual ScalingEffort equilibrate(const ProblemData& data, ScalingEffort effort,
                                    Stacked metric) const = 0;

  /// Writes a point that moves with the problem when its origin does.
  virtual void suggest_origin(const ProblemData& data, Span z) const = 0;
  /// The quadratic part of f, without the cancellation of its expanded form, if that can be had.
  virtual std::optional<double> exact_value(const ProblemData& data, ConstSpan z) const = 0;

  /// Of the products and passes of one PIPG iteration, in multiply-adds of a sparse product.
  virtual double product_work() const = 0;
  virtual StepHints hints() const { return {}; }

  /// Null if its factors would not fit in memory. Both arguments must outlive it.
  virtual Owned<KktSystem> make_kkt_system(const StandardForm& form, ConstStacked metric) const = 0;
  /// Null if active-set steps do not suit the problem. The form must outlive it.
  virtual Owned<LeastDistanceProblem> reduce(const StandardForm& /*form*/) const { return nullptr; }
  /// Where they do: the most doubles that the KKT system takes beyond a few stacked vectors.
  virtual Index kkt_system_size() const { return 0; }
};

}  // namespace pipg
