#pragma once

#include "termination/certificates.hpp"

namespace pipg {

/// Seeks an infeasibility certificate in a difference of iterates: Banjac et al., "Infeasibility
/// Detection in the Alternating Direction Method of Multipliers for Convex Optimization". It drops
/// small entries at several tolerances, and offers each result to the termination module, so
/// nothing here can make a false certificate pass.
class CertificateSearch {
 public:
  /// Both must outlive this.
  CertificateSearch(const StandardForm& original, const termination::DataScale& scale);

  /// From the rows' part of the direction.
  bool finds_farkas(ConstStacked direction);
  /// From the variables' part. `point` is the iterate.
  bool finds_ray(ConstStacked direction, ConstStacked point);

  // These are valid after a success.
  ConstStacked certificate() const { return candidate_; }
  double cancellation() const { return cancellation_; }

 private:
  struct Range {
    Index begin;
    Index end;
  };

  template <typename Check>
  bool try_drop_tolerances(ConstStacked direction, Range range, const Check& check);
  bool load(ConstStacked direction, Range range, double noise);
  bool survives_projection(Range range);
  bool drop_uncancelled_entries(Range range);
  /// Of an entry of the certificate, equilibrated.
  double size_of(Index i, double value) const {
    return std::abs(value) * (i < form_.n ? scale_.inverse_units : scale_.units)[i];
  }

  const StandardForm& form_;
  const termination::DataScale& scale_;
  MethodVectors memory_;
  Stacked candidate_;
  termination::CertificateVectors room_;
  double cancellation_ = 0;
};

}  // namespace pipg
