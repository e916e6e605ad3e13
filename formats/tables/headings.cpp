#include "tables/headings.hpp"

#include <algorithm>

#include "text/escape.hpp"

namespace pipg::formats {
namespace {

std::string heading_text(std::string_view cell) {
  std::string text(without_formula_guard(cell));
  for (std::size_t at = 0; (at = text.find("\"\"", at)) != text.npos; ++at) text.erase(at, 1);
  return text;
}

// Folds the letters of ASCII and Latin-1.
std::string loose_spelling(std::string_view text) {
  std::string loose;
  for (const char c : trim(text)) {
    const auto byte = static_cast<unsigned char>(c);
    const bool is_capital = (c >= 'A' && c <= 'Z') || (loose.ends_with('\xC3') && byte >= 0x80 &&
                                                       byte <= 0x9E && byte != 0x97);
    loose += c == ' ' ? '_' : static_cast<char>(is_capital ? byte + 0x20 : byte);
  }
  return loose;
}

std::string_view without_unit(std::string_view text) {
  return text.ends_with(')') || text.ends_with(']') ? text.substr(0, text.find_first_of("(["))
                                                    : text;
}

}  // namespace

HeadingMatch match_headings(std::span<const std::string_view> cells,
                            const std::vector<std::string>& names) {
  std::vector<std::string> texts;
  for (const std::string_view cell : cells) texts.push_back(heading_text(cell));
  HeadingMatch match;
  std::vector<bool> is_taken(cells.size());
  for (const std::string& name : names) {
    const Index col = std::find(texts.begin(), texts.end(), trim(name)) - texts.begin();
    const bool is_found = col < std::ssize(texts);
    match.columns.push_back(is_found ? col : HeadingMatch::kMissing);
    if (!is_found) continue;
    is_taken[col] = match.has_exact = true;
    if (std::count(texts.begin() + col, texts.end(), texts[col]) > 1)
      match.columns.back() = HeadingMatch::kAmbiguous;
  }
  std::vector<std::string> loose_names;
  loose_names.reserve(names.size());
  for (const std::string& name : names) loose_names.push_back(loose_spelling(name));
  const std::vector<Index> exact = match.columns;
  for (Index col = 0; col < std::ssize(texts); ++col) {
    if (is_taken[col]) continue;
    const std::string whole = loose_spelling(texts[col]);
    const std::string bare = loose_spelling(without_unit(texts[col]));
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (exact[k] != HeadingMatch::kMissing || (loose_names[k] != whole && loose_names[k] != bare))
        continue;
      const bool is_only = match.columns[k] == HeadingMatch::kMissing && !is_taken[col];
      match.columns[k] = is_only ? col : HeadingMatch::kAmbiguous;
      is_taken[col] = true;
    }
  }
  return match;
}

}  // namespace pipg::formats
