#pragma once

#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "output/temporary_file.hpp"

namespace pipg::app {

/// Where an Output with some path writes.
struct Destination {
  std::string path;               ///< After any links. Empty for a descriptor.
  std::optional<int> descriptor;  ///< One of this process.
  bool is_replaced = false;       ///< Not so a device, a pipe, or any process's descriptor.
};

Destination destination_of(const std::string& path);

/// An open descriptor, or a file that replaces the old one only when it is committed whole.
/// Failures throw std::runtime_error.
class Output final : private std::streambuf {
 public:
  /// An empty path, or "-", means standard output.
  explicit Output(const std::string& path);
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  ~Output() override;

  std::ostream& stream() { return stream_; }
  void flush();
  void commit();
  /// Whether the reader of a pipe has gone. That is no error, and later writes are dropped.
  bool reader_has_left() const;

 private:
  void use_inherited(int descriptor);
  void open_temporary();
  int_type overflow(int_type c) override;
  int sync() override;
  [[noreturn]] void fail(int error) const;

  std::string name_;
  std::string target_;
  std::optional<TemporaryFile> temporary_;
  int descriptor_ = -1;
  bool owns_descriptor_ = false;
  int error_ = 0;
  std::vector<char> buffer_;
  std::ostream stream_{this};
};

}  // namespace pipg::app
