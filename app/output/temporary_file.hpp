#pragma once

#include <atomic>
#include <string>

namespace pipg::app {

/// A new hidden file that is removed again unless it is renamed, even if a signal or a call of
/// exit() ends the program. Failures throw std::system_error.
class TemporaryFile {
 public:
  explicit TemporaryFile(const std::string& beside);
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile();

  /// The caller closes it.
  int descriptor() const { return descriptor_; }
  void rename_to(const std::string& path);

 private:
  std::string path_;
  int descriptor_ = -1;
  std::atomic<const char*>* listed_at_ = nullptr;
};

}  // namespace pipg::app
