#pragma once

#include "yaml/value.hpp"

namespace pipg::formats {

/// Makes the root's `parameters` known to all the numbers that are read after it.
void read_parameters(const Value& root);
/// The same for a phase, whose parameters take the place of all that were known.
void read_parameters_again(const Value& root);

/// Once all else is read: fails if the latest assignments have added a parameter that no expression
/// used, since that is most likely a misspelt one.
void require_new_parameters_used(const Value& root);

}  // namespace pipg::formats
