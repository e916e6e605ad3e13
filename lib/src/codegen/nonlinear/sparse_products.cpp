#include "codegen/nonlinear/sparse_products.hpp"

#include <set>

#include "codegen/nonlinear/straight_line.hpp"

namespace pipg::codegen::nonlinear {
namespace {

// For each entry of a product: the places in the matrix, with the vector's entries that they meet.
using ProductPattern = std::vector<std::vector<std::pair<Index, Index>>>;
using EntryText = std::function<std::string(Index)>;

// The variables that each state's next value depends on.
std::vector<std::set<Index>> find_plant_pattern(const BoardModel& model,
                                                const std::vector<Partial>& rates) {
  std::vector<std::set<Index>> pattern(model.states());
  for (Index i = 0; i < model.states(); ++i) {
    const bool carries_input = i >= model.plant && i < model.plant + model.carried;
    pattern[i].insert(carries_input ? model.states() + i - model.plant : i);
  }
  for (const Partial& entry : rates) {
    if (entry.row < model.plant) pattern[entry.row].insert(entry.col);
  }
  // Within an interval each state passes on what drives it: Warshall's transitive closure.
  for (Index middle = 0; model.is_continuous && middle < model.plant; ++middle) {
    for (Index i = 0; i < model.plant; ++i) {
      if (i != middle && pattern[i].contains(middle))
        pattern[i].insert(pattern[middle].begin(), pattern[middle].end());
    }
  }
  return pattern;
}

// The variables by what they move: the states that they reach, and those of their kind that stay
// constant over an interval. Where the groups' code would be long, one group has them all.
std::map<std::set<Index>, std::vector<Index>> group_by_reach(const BoardModel& model,
                                                             const std::vector<Partial>& rates) {
  constexpr Index kMostGroupedProducts = 2000;
  const std::vector<std::set<Index>> pattern = find_plant_pattern(model, rates);
  std::map<std::set<Index>, std::vector<Index>> groups;
  std::set<Index> all;
  for (Index j = 0; j < model.width(); ++j) {
    if (std::ranges::count(rates, j, &Partial::col) == 0) continue;
    std::set<Index> reach;
    for (Index i = 0; i < model.width(); ++i) {
      if (i < model.plant ? pattern[i].contains(j) : j >= model.plant) reach.insert(i);
    }
    groups[reach].push_back(j);
    all.insert(reach.begin(), reach.end());
  }
  Index products = 0;
  std::vector<Index> variables;
  for (const auto& group : groups) {
    products += std::ranges::count_if(
        rates, [&](const Partial& entry) { return group.first.contains(entry.col); });
    variables.insert(variables.end(), group.second.begin(), group.second.end());
  }
  if (products > kMostGroupedProducts) return {{all, variables}};
  return groups;
}

class ProductWriter {
 public:
  // One function serves all the variables that reach the same states.
  void add_sensitivities(const BoardModel& model, const std::vector<Partial>& rates) {
    std::string calls;
    for (Index k = 0; const auto& [reach, variables] : group_by_reach(model, rates)) {
      const std::string name = "advance_sensitivity" + std::to_string(k++);
      made.text += c_function(
          "", "void " + name,
          {"const real* matrix", "real length", "int variable", "real* restrict sensitivity"},
          sensitivity_body(model, rates, reach));
      for (const Index j : variables) {
        calls += "  " + name + "(s->rate_slopes, length, " + std::to_string(j) + ", " +
                 entry_of("s->sensitivities", j) + ");\n";
      }
    }
    made.text += c_function("The exact derivative of one step of the rule, by each variable.",
                            "void advance_sensitivities", {"solver* s", "real length"}, calls);
  }

  void add_plant(const BoardModel& model, const std::vector<Partial>& rates) {
    ProductPattern forward(model.states());
    ProductPattern backward(model.width());
    for (Index i = 0; const std::set<Index>& row : find_plant_pattern(model, rates)) {
      for (const Index j : row) {
        forward[i].emplace_back(i * model.width() + j, j);
        backward[j].emplace_back(i * model.width() + j, i);
      }
      ++i;
    }
    made.text += c_function("", "void multiply_plant", {kMatrix, kVector, kProduct},
                            body_of(forward, plain_entry, plain_target));
    const auto strided = [](Index j) {
      return (j > 0 ? "if (last < " + std::to_string(j) + ") return;\n  " : "") + "product[" +
             std::to_string(j) + " * stride]";
    };
    made.text += c_function("Writes the entries up to the last.", "void multiply_transposed_plant",
                            {kMatrix, kVector, "int last", "int stride", kProduct},
                            body_of(backward, plain_entry, strided));
  }

  void add_hessian(const BoardModel& model, const std::vector<Partial>& hessian) {
    ProductPattern pattern(model.width());
    for (Index n = 0; const Partial& entry : hessian) {
      pattern[entry.row].emplace_back(n, entry.col);
      if (entry.row != entry.col) pattern[entry.col].emplace_back(n, entry.row);
      ++n;
    }
    made.text += c_function("", "void multiply_hessian", {kMatrix, kVector, kProduct},
                            body_of(pattern, plain_entry, plain_target));
  }

  void add_factor_updates(const BoardModel& model, const std::vector<Partial>& hessian) {
    const auto lower = [](Index i, Index j) { return i * (i + 1) / 2 + j; };
    std::string body;
    for (Index n = 0; const Partial& entry : hessian) {
      body += "  " + entry_of("factor", lower(entry.row, entry.col)) +
              " += " + entry_of("matrix", n++) + ";\n";
    }
    made.operations += 2 * std::ssize(hessian);
    made.text += c_function("", "void add_hessian", {kMatrix, "real* restrict factor"}, body);
    body = "  for (int i = 0; i < NX; ++i) {\n";
    std::string products;
    for (Index j = 0; j < model.inputs; ++j) {
      const std::string row = "factor[" + std::to_string(lower(model.states() + j, 0));
      const std::string name = 'v' + std::to_string(j);
      body.append("    const real ").append(name).append(" = ").append(row).append(" + i];\n");
      products.append(" - ").append(name).append(" * ").append(row).append(" + j]");
    }
    body += "    real* row = factor + LOWER(i, 0);\n";
    body += "    for (int j = 0; j <= i; ++j) row[j] = row[j]" + products + ";\n  }\n";
    made.text += c_function("The Schur complement of the inputs' rows.",
                            "void subtract_input_squares", {"real* factor"}, body);
  }

  SparseProducts made;

 private:
  static constexpr const char* kMatrix = "const real* restrict matrix";
  static constexpr const char* kVector = "const real* vector";
  static constexpr const char* kProduct = "real* restrict product";

  static std::string plain_entry(Index j) { return entry_of("vector", j); }
  static std::string plain_target(Index i) { return entry_of("product", i); }

  std::string sensitivity_body(const BoardModel& model, const std::vector<Partial>& rates,
                               const std::set<Index>& reach) {
    std::map<Index, std::string> sums;
    std::set<Index> used;
    for (Index n = 0; n < std::ssize(rates); ++n) {
      const auto [i, j, term] = rates[n];
      if (!reach.contains(j) || (i < model.plant && !reach.contains(i))) continue;
      std::string& sum = sums[i];
      sum.append(sum.empty() ? "" : " + ")
          .append(entry_of("matrix", n))
          .append(" * v" + std::to_string(j));
      used.insert(j);
      ++made.operations;
    }
    std::string before;
    std::string products;
    std::string updates;
    std::string after;
    for (const Index j : used) {
      before += "  real v" + std::to_string(j) + " = " +
                (j < model.plant ? entry_of("sensitivity", j)
                                 : "variable == " + std::to_string(j) + " ? 1 : 0") +
                ";\n";
    }
    for (const auto& [i, sum] : sums) {
      const std::string own = std::to_string(i);
      const std::string start = entry_of("sensitivity", i);
      before.append("  real sum").append(own).append(" = 0;\n");
      products.append("    const real rate").append(own).append(" = ").append(sum).append(";\n");
      products.append("    sum")
          .append(own)
          .append(" += rule_weights[n] * rate")
          .append(own)
          .append(";\n");
      if (i < model.plant && used.contains(i))
        updates.append("    v")
            .append(own)
            .append(" = ")
            .append(start)
            .append(" + rule_times[n + 1] * length * rate")
            .append(own)
            .append(";\n");
      after.append("  ").append(start).append(" += length * sum").append(own).append(";\n");
      made.operations += 5;
    }
    return before + "  for (int n = 0; n < RULE_POINTS; ++n, matrix += RATE_SLOPES) {\n" +
           products + updates + "  }\n" + after;
  }

  std::string body_of(const ProductPattern& pattern, const EntryText& entry,
                      const EntryText& target) {
    std::set<Index> loaded;
    std::string body;
    for (Index i = 0; const auto& row : pattern) {
      std::string sum;
      for (const auto& [place, j] : row) {
        const std::string name = 'v' + std::to_string(j);
        if (loaded.insert(j).second) body += "  const real " + name + " = " + entry(j) + ";\n";
        sum.append(sum.empty() ? "" : " + ")
            .append(entry_of("matrix", place))
            .append(" * ")
            .append(name);
      }
      made.operations += std::ssize(row) + 2;
      body += "  " + target(i++) + " = " + (sum.empty() ? "0" : sum) + ";\n";
    }
    return body;
  }
};

}  // namespace

SparseProducts write_sparse_products(const BoardModel& model, const std::vector<Partial>& rates,
                                     const std::vector<Partial>& hessian, bool for_pipg) {
  ProductWriter writer;
  writer.add_sensitivities(model, rates);
  writer.add_plant(model, rates);
  writer.add_hessian(model, hessian);
  if (!for_pipg) writer.add_factor_updates(model, hessian);
  return writer.made;
}

}  // namespace pipg::codegen::nonlinear
