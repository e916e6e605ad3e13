// Users' names stay text in everything that the program writes.
#pragma once

#include <string>
#include <string_view>

namespace pipg::formats {

/// Quoted where CSV needs it. A name that a spreadsheet would run as a formula gets a leading '.
std::string csv_field(std::string_view name);

/// Undoes that leading '.
std::string_view without_formula_guard(std::string_view field);

/// A string in double quotes that JSON and YAML read alike.
std::string quoted_string(std::string_view name);

/// Text for an XML element or attribute. What XML forbids is replaced.
std::string xml_text(std::string_view name);

}  // namespace pipg::formats
