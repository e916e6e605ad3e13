// The functions that an expression may call, written out as terms.
#pragma once

#include "expressions/terms.hpp"

namespace pipg {

/// 1 where the difference is at least 0, and else 0, marked as a switch.
Symbol is_nonnegative(Graph& graph, Symbol difference);
Symbol maximum(Graph& graph, Symbol a, Symbol b);
Symbol minimum(Graph& graph, Symbol a, Symbol b);

// These throw ShapeFault.
Terms apply_by_entry(std::string_view name, const Terms& a, const Terms& b,
                     const std::function<Symbol(Symbol, Symbol)>& operation);
Terms multiply_matrices(Graph& graph, const Terms& a, const Terms& b);

bool is_function(std::string_view name);
Terms call_function(Graph& graph, std::string_view name, View<const Terms> arguments);
void require_arguments(std::string_view name, Index found, Index expected);
/// How a function of another language is written here; else all that there are.
std::string advise_on_function(std::string_view unknown);

}  // namespace pipg
