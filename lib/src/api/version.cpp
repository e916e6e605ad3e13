#include "kernels/kernels.hpp"
#include "pipg/base.hpp"

namespace pipg {

const char* version() { return PIPG_VERSION; }

const char* instruction_set() { return best_kernels().name; }

}  // namespace pipg
