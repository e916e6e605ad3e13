#include "text/escape.hpp"

#include "text/encoding.hpp"

namespace pipg::formats {
namespace {

bool starts_like_formula(std::string_view text) {
  return !text.empty() && std::string_view("=+-@\t\r").find(text[0]) != text.npos;
}

// Neither XML nor YAML allows these two.
bool is_noncharacter(char32_t code) { return code == 0xFFFE || code == 0xFFFF; }

std::string unicode_escape(unsigned code) {
  std::string escape = "\\u";
  for (const unsigned shift : {12U, 8U, 4U, 0U})
    escape += "0123456789abcdef"[(code >> shift) & 15U];
  return escape;
}

}  // namespace

std::string csv_field(std::string_view name) {
  std::string field = starts_like_formula(name) ? "'" : "";
  for (const char c : name) field.append(c == '"' ? 2 : 1, c);
  const bool needs_quotes =
      name.find_first_of(",;\"\n\r\t") != name.npos || name.starts_with(' ') || name.ends_with(' ');
  return needs_quotes ? '"' + field + '"' : field;
}

std::string_view without_formula_guard(std::string_view field) {
  return field.starts_with('\'') && starts_like_formula(field.substr(1)) ? field.substr(1) : field;
}

std::string quoted_string(std::string_view name) {
  std::string text = "\"";
  while (!name.empty()) {
    const char32_t code = take_character(name);
    if (code < 0x20 || (code >= 0x7F && code <= 0xA0) || is_noncharacter(code)) {
      text += unicode_escape(code);
    } else {
      if (code == '"' || code == '\\') text += '\\';
      append_utf8(code, text);
    }
  }
  return text + '"';
}

std::string xml_text(std::string_view name) {
  std::string text;
  while (!name.empty()) {
    const char32_t code = take_character(name);
    if (std::u32string_view(U"&<>\"'").find(code) != std::u32string_view::npos) {
      text.append("&#").append(std::to_string(static_cast<int>(code))).append(";");
    } else if (is_noncharacter(code)) {
      text += "\uFFFD";
    } else {
      append_utf8(std::max(code, U' '), text);
    }
  }
  return text;
}

}  // namespace pipg::formats
