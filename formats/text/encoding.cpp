#include "text/encoding.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "text/file_error.hpp"

namespace pipg::formats {
namespace {

using namespace std::string_view_literals;

struct WideEncoding {
  std::size_t unit_bytes;
  bool big_endian;
};

constexpr std::array<char16_t, 32> kWindows1252From128{
    0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};

class TextBuilder {
 public:
  TextBuilder(std::size_t size, std::string_view file) : file_(file) { text_.reserve(size); }

  void add(char32_t code) {
    const bool follows_return = std::exchange(after_return_, code == '\r');
    if (code == '\n' && follows_return) return;
    if (code == 0xFEFF || code == 0x200B || code == 0x1A) return;  // Marks that show nothing.
    if (code == '\r') code = '\n';
    if (code == 0xA0 || code == 0x202F || (code >= 0x2000 && code <= 0x200A)) code = ' ';
    if (code == '\f' || code == '\v') code = ' ';
    if (code < 0x20 && code != '\n' && code != '\t') {
      fail("expected text, found the control character " + std::to_string(code) +
           "; save the file as plain text");
    }
    append_utf8(code, text_);
  }

  [[noreturn]] void fail(const std::string& reason) const {
    throw FileError(file_, 1 + std::count(text_.begin(), text_.end(), '\n'), reason);
  }

  std::string take() { return std::move(text_); }

 private:
  std::string text_;
  std::string_view file_;
  bool after_return_ = false;
};

bool is_surrogate(char32_t code) { return code >= 0xD800 && code < 0xE000; }

std::optional<WideEncoding> detect_wide(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return WideEncoding{4, false};
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return WideEncoding{4, true};
  if (bytes.starts_with("\xFF\xFE")) return WideEncoding{2, false};
  if (bytes.starts_with("\xFE\xFF")) return WideEncoding{2, true};
  if (bytes.size() < 2 || (bytes[0] == 0) == (bytes[1] == 0)) return std::nullopt;
  return WideEncoding{2, bytes[0] == 0};
}

void decode_wide(std::string_view bytes, WideEncoding encoding, TextBuilder& text) {
  const auto next_unit = [&] {
    if (bytes.size() < encoding.unit_bytes) text.fail("the UTF-16 or UTF-32 text is cut short");
    char32_t unit = 0;
    for (std::size_t k = 0; k < encoding.unit_bytes; ++k) {
      const std::size_t at = encoding.big_endian ? k : encoding.unit_bytes - 1 - k;
      unit = (unit << 8U) | static_cast<unsigned char>(bytes[at]);
    }
    bytes.remove_prefix(encoding.unit_bytes);
    return unit;
  };
  while (!bytes.empty()) {
    char32_t code = next_unit();
    if (code >= 0xD800 && code < 0xDC00) {
      const char32_t low = next_unit();
      if (low >= 0xDC00 && low < 0xE000) code = 0x10000 + ((code - 0xD800) << 10U) + (low - 0xDC00);
    }
    if (is_surrogate(code) || code > 0x10FFFF) text.fail("expected text, found broken UTF-16");
    text.add(code);
  }
}

bool is_plain_ascii(std::string_view bytes) {
  unsigned char unusual = 0;
  for (const char c : bytes) {  // No early exit, so that the loop is vectorised.
    const auto byte = static_cast<unsigned char>(c);
    unusual |=
        static_cast<unsigned char>(byte >= 0x80 || (byte < 0x20 && byte != '\n' && byte != '\t'));
  }
  return unusual == 0;
}

}  // namespace

char32_t take_character(std::string_view& bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  if (lead >= 0xC2 && lead <= 0xF4) {
    const std::size_t rest = lead < 0xE0 ? 1 : 2 + static_cast<std::size_t>(lead >= 0xF0);
    char32_t code = lead & (0x3FU >> rest);
    std::size_t k = 1;
    for (; k <= rest && k < bytes.size() && (static_cast<unsigned char>(bytes[k]) >> 6U) == 2;
         ++k) {
      code = (code << 6U) | (static_cast<unsigned char>(bytes[k]) & 0x3FU);
    }
    constexpr std::array<char32_t, 4> kLeast{0, 0x80, 0x800, 0x10000};
    if (k > rest && code >= kLeast[rest] && code <= 0x10FFFF && !is_surrogate(code)) {
      bytes.remove_prefix(k);
      return code;
    }
  }
  bytes.remove_prefix(1);
  return lead >= 0x80 && lead < 0xA0 ? kWindows1252From128[lead - 0x80] : lead;
}

void append_utf8(char32_t code, std::string& text) {
  if (code < 0x80) return text.push_back(static_cast<char>(code));
  unsigned rest = code < 0x800 ? 1 : 2 + static_cast<unsigned>(code >= 0x10000);
  text += static_cast<char>((0xFF80U >> rest) | (code >> (6 * rest)));
  while (rest-- > 0) text += static_cast<char>(0x80U | ((code >> (6 * rest)) & 0x3FU));
}

std::string decode_text(std::string bytes, std::string_view file) {
  if (is_plain_ascii(bytes)) return bytes;
  TextBuilder text(bytes.size(), file);
  if (const auto wide = detect_wide(bytes)) {
    decode_wide(bytes, *wide, text);
  } else {
    for (std::string_view rest = bytes; !rest.empty();) text.add(take_character(rest));
  }
  return text.take();
}

}  // namespace pipg::formats
