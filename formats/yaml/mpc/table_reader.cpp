// The lookup tables of an MPC file.
#include "yaml/mpc/mpc_parts.hpp"

namespace pipg::formats {
namespace {

bool holds_several_numbers(const Value& value) {
  return value.is_map() || (value.is_list() && value.size() > 1) ||
         (value.is_scalar() && value.array().size() > 1);
}

std::vector<Value> axes_of(const Value& grid) {
  if (!grid.is_list() || grid.size() == 0 || !holds_several_numbers(grid[0])) return {grid};
  if (grid.size() > 2) grid.expected("a vector, or a list of two for a table of two variables");
  return grid.maps();
}

Vector read_axis(const Value& value, std::optional<Index> points) {
  VectorValue axis(value);
  const auto size = axis.settle(points);
  if (!size) value.expected("a list of rising numbers");
  charge_numbers(value, *size);
  return axis.take(*size);
}

LookupTable read_table(const std::string& name, const Value& value) {
  require_identifier(name, value);
  const Fields fields(value, {"grid", "values", "method", "outside"});
  LookupTable table{name, {}, {}};
  const std::vector<Value> axes = axes_of(fields.at("grid"));
  if (axes.size() == 1) {
    VectorValue values(fields.at("values"));
    table.grid = {read_axis(axes[0], values.size())};
    table.values = values.take(table.grid[0].size());
  } else {
    MatrixValue values(fields.at("values"));
    table.grid = {read_axis(axes[0], values.rows()), read_axis(axes[1], values.cols())};
    table.values = values.take_data(table.grid[0].size(), table.grid[1].size());
  }
  if (const auto method = fields.find("method"))
    table.method = static_cast<LookupTable::Method>(method->choice({"cubic", "linear"}));
  if (const auto outside = fields.find("outside"))
    table.outside =
        static_cast<LookupTable::Outside>(outside->choice({"extend", "hold", "repeat"}));
  return table;
}

}  // namespace

std::vector<LookupTable> read_tables(const Value& map) {
  std::vector<LookupTable> tables;
  for (const auto& [name, value] : map.named_entries()) tables.push_back(read_table(name, value));
  return tables;
}

}  // namespace pipg::formats
