#pragma once

#include "problem/method_vectors.hpp"
#include "termination/data_scale.hpp"

namespace pipg::termination {

enum class Finding {
  kProof,
  kUncancelled,  ///< It would be one, but for the sums that are marked in CertificateVectors::sums.
  kInexact,      ///< It has a margin, which its errors might explain.
  kNothing
};

struct CertificateCheck {
  Finding finding = Finding::kNothing;
  double cancellation = 0;  ///< The largest share of its terms that a sum has kept.
};

/// Room to test a certificate in. The memory must be cleared before use.
struct CertificateVectors {
  CertificateVectors(const StandardForm& form, MethodVectors& memory);

  Stacked sums;  ///< Afterwards 1 where a sum has not cancelled, else 0.
  Stacked terms;
  Span spare;
  Grid block;
};

// In both tests every sum that should vanish must cancel against its own terms, so that no unit or
// size can hide a solution. The scale must have units.

/// Farkas's lemma: whether y, whose rows' part lies in the polar cone of K, proves that no z in D
/// has Hz - g in K.
CertificateCheck check_farkas(const StandardForm& form, const DataScale& scale, ConstStacked y,
                              const CertificateVectors& room);

/// Onto the recession cone of D.
void project_ray_candidate(const StandardForm& form, Span ray, const CertificateVectors& room);
/// Whether the objective improves for ever along a ray, which no multipliers like the point's can
/// explain. That proves unboundedness only once some point is known to be feasible.
CertificateCheck check_ray(const StandardForm& form, ConstSpan ray, ConstStacked point,
                           const CertificateVectors& room);

}  // namespace pipg::termination
