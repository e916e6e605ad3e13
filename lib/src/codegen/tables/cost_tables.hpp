#pragma once

#include "codegen/design.hpp"
#include "mpc/transcription/window.hpp"

namespace pipg::codegen {

void add_plant(const MpcWindow& window, Design& design, const Scaling& scaling);
/// Finds the cost's scale, at which its largest term is about 1 over a full range.
void scale_cost(const MpcWindow& window, const Design& design, Scaling& scaling);
/// Adds the weights, the references and the prices.
void add_cost(const MpcWindow& window, Design& design, const Scaling& scaling,
              bool may_be_diagonal);

}  // namespace pipg::codegen
