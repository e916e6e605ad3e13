#pragma once

#include "pipg/matrix.hpp"

namespace pipg {

/// Whether (A, Q) is not detectable: A has an unobservable mode that does not decay, in whatever
/// units. Allocates.
bool has_undetectable_mode(const MatrixView& a, const MatrixView& q);

}  // namespace pipg
