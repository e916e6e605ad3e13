#pragma once

#include <string>
#include <string_view>

namespace pipg::formats {

/// Turns a file's bytes into UTF-8 with "\n" line ends, plain spaces and no byte-order mark. Reads
/// UTF-8, UTF-16 and UTF-32; bytes that are not valid UTF-8 are taken as Windows-1252, which
/// includes Latin-1's letters. Throws FileError, naming `file`, for bytes that are not text.
std::string decode_text(std::string bytes, std::string_view file);

/// Removes one character from the front. A byte that is no part of UTF-8 counts as Windows-1252.
char32_t take_character(std::string_view& bytes);
void append_utf8(char32_t code, std::string& text);

}  // namespace pipg::formats
