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

class ProductWriter {
 public:
  void add_rate_slopes(const BoardModel& model, const std::vector<Partial>& rates) {
    ProductPattern pattern(model.plant + 1);
    for (Index n = 0; const Partial& entry : rates) pattern[entry.row].emplace_back(n++, entry.col);
    const auto probe = [&](Index j) {
      return j < model.plant ? entry_of("states", j) + " + length * " + entry_of("rates", j)
                             : entry_of("others", j);
    };
    made.text += c_function("The rates' derivative along states + length * rates, and the others.",
                            "void multiply_rate_slopes",
                            {kMatrix, "const real* states", "real length", "const real* rates",
                             "const real* others", kProduct},
                            body_of(pattern, probe, plain_target));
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
  writer.add_rate_slopes(model, rates);
  writer.add_plant(model, rates);
  writer.add_hessian(model, hessian);
  if (!for_pipg) writer.add_factor_updates(model, hessian);
  return writer.made;
}

}  // namespace pipg::codegen::nonlinear
