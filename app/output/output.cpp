#include "output/output.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <limits>

#include "text/number.hpp"

namespace pipg::app {
namespace {

constexpr std::size_t kBufferBytes = 16384;

// The folder of descriptors, such as /proc/12/fd, that holds the path; or else an empty path.
std::filesystem::path descriptor_folder(const std::filesystem::path& path) {
  std::error_code error;
  const std::filesystem::path folder =
      std::filesystem::canonical(path.has_parent_path() ? path.parent_path() : ".", error);
  const bool lists_descriptors =
      folder == "/dev/fd" || (folder.native().starts_with("/proc/") && folder.filename() == "fd");
  return lists_descriptors ? folder : "";
}

std::optional<int> own_descriptor(const std::filesystem::path& path) {
  const auto number = formats::parse_integer(path.filename().native());
  if (!number || *number < 0 || *number > std::numeric_limits<int>::max()) return std::nullopt;
  const std::filesystem::path folder = descriptor_folder(path);
  if (folder.empty() || folder != descriptor_folder("/dev/fd/0")) return std::nullopt;
  return static_cast<int>(*number);
}

// Replacing a link would leave the file that it points to as it was. A descriptor only looks like
// a link: its file is open already, perhaps for appending, and may have no name.
std::string follow_links(std::filesystem::path path) {
  std::error_code error;
  for (int hops = 0; hops < 40 && std::filesystem::is_symlink(path, error); ++hops) {
    if (!descriptor_folder(path).empty()) break;
    path = path.parent_path() / std::filesystem::read_symlink(path, error);
  }
  return path;
}

bool means_standard_output(const std::string& path) {
  return path.empty() || path == "-" || path == "/dev/stdout";
}

}  // namespace

Destination destination_of(const std::string& path) {
  if (means_standard_output(path)) return {"", STDOUT_FILENO};
  const std::string target = follow_links(path);
  if (const auto own = path == "/dev/stderr" ? STDERR_FILENO : own_descriptor(target))
    return {"", own};
  struct stat status {};
  return {target, std::nullopt, lstat(target.c_str(), &status) != 0 || S_ISREG(status.st_mode)};
}

Output::Output(const std::string& path) : name_(path), buffer_(kBufferBytes) {
  setp(buffer_.data(), buffer_.data() + buffer_.size());
  const Destination destination = destination_of(path);
  target_ = destination.path;
  if (means_standard_output(path)) {
    name_ = "standard output";
    descriptor_ = STDOUT_FILENO;
  } else if (destination.descriptor) {
    use_inherited(*destination.descriptor);
  } else if (destination.is_replaced) {
    open_temporary();
  } else {
    std::error_code error;
    const bool is_of_another_process = std::filesystem::is_symlink(target_, error);
    descriptor_ = open(path.c_str(), O_WRONLY | O_CLOEXEC | (is_of_another_process ? O_APPEND : 0));
    if (descriptor_ < 0) fail(errno);
    owns_descriptor_ = true;
  }
}

// One that closes on exec was not inherited: it belongs to another of our outputs.
void Output::use_inherited(int descriptor) {
  if (fcntl(descriptor, F_GETFD) != 0 || (fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY)
    fail(EBADF);
  descriptor_ = descriptor;
}

void Output::open_temporary() {
  struct stat old {};
  const bool exists = stat(target_.c_str(), &old) == 0;
  if (exists && access(target_.c_str(), W_OK) != 0) fail(errno);
  try {
    descriptor_ = temporary_.emplace(target_).descriptor();
  } catch (const std::system_error& error) {
    fail(error.code().value());
  }
  owns_descriptor_ = true;
  const mode_t mask = umask(0);
  umask(mask);
  fchmod(descriptor_, exists ? old.st_mode & 0777U : 0666U & ~mask);
}

Output::~Output() {
  if (owns_descriptor_) close(descriptor_);
}

void Output::fail(int error) const {
  throw std::runtime_error("cannot write " + name_ + ": " + std::strerror(error));
}

bool Output::reader_has_left() const { return error_ == EPIPE; }

int Output::sync() {
  for (const char* next = pbase(); next < pptr() && error_ == 0;) {
    const ssize_t written = write(descriptor_, next, pptr() - next);
    if (written >= 0) {
      next += written;
    } else if (errno != EINTR && errno != EAGAIN) {
      error_ = errno;
    }
  }
  setp(buffer_.data(), buffer_.data() + buffer_.size());
  return error_ == 0 ? 0 : -1;
}

Output::int_type Output::overflow(int_type c) {
  if (sync() != 0) return traits_type::eof();
  return c == traits_type::eof() ? 0 : sputc(traits_type::to_char_type(c));
}

void Output::flush() {
  if (sync() == 0) return;
  stream_.setstate(std::ios::badbit);
  if (!reader_has_left()) fail(error_);
}

void Output::commit() {
  flush();
  if (!temporary_) return;
  owns_descriptor_ = false;
  if (close(descriptor_) != 0) fail(errno);
  try {
    temporary_->rename_to(target_);
  } catch (const std::system_error& error) {
    fail(error.code().value());
  }
  temporary_.reset();
}

}  // namespace pipg::app
