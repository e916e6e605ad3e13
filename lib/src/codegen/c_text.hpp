#pragma once

#include <map>

#include "codegen/design.hpp"
#include "pipg/generate.hpp"

namespace pipg::codegen {

using Fillings = std::map<std::string, std::string>;

/// Replaces each @KEY@. What is filled in is never read again, so a user's text cannot bring in
/// more.
std::string filled(std::string_view pattern, const Fillings& fillings);

/// With an underscore for each character that cannot stand in an identifier.
std::string capitals(std::string text);

/// An enum that numbers the names, or nothing if there are none.
std::string positions_of(const std::string& prefix, const std::vector<std::string>& names);

/// The text of a controller's setters, and the words with which main.c calls them.
class Setters {
 public:
  std::string declarations;
  std::string definitions;
  std::string words;
  std::string keys;
  std::vector<std::string> functions;  ///< Their whole names.

 protected:
  explicit Setters(std::string name) : name_(std::move(name)) {}

  void add(const std::string& function, const std::string& arguments, const std::string& body,
           const std::string& note = "");
  /// A parameter has no function, but a place among the others.
  void add_word(const std::string& key, Index size, const std::string& function, Index first = 0);

 private:
  std::string name_;
};

/// Throws InvalidInput unless it can start C identifiers and name files.
void require_c_name(const std::string& name);

/// Of the type `real`.
std::string constant_text(double value);

/// The constant arrays and structs of a design.
std::string data_text(const Design& design);
Index data_bytes(const Design& design);
/// About, on a Cortex-M4.
Index code_bytes(const model& m);

std::string method_name(const model& m);

std::vector<SourceFile> write_files(const MpcProblem& problem, const Design& design,
                                    const std::string& name);

}  // namespace pipg::codegen
