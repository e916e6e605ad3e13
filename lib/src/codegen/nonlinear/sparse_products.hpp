// Products with the board's matrices, as C that leaves out their zeros.
#pragma once

#include "codegen/nonlinear/board_model.hpp"

namespace pipg::codegen::nonlinear {

struct SparseProducts {
  std::string text;
  Index operations = 0;
};

/// `rates` is the Jacobian of the model's rates, and `hessian` the lower triangle of a node's, each
/// in the order in which the board stores it.
SparseProducts write_sparse_products(const BoardModel& model, const std::vector<Partial>& rates,
                                     const std::vector<Partial>& hessian, bool for_pipg);

}  // namespace pipg::codegen::nonlinear
