#include "output/temporary_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <system_error>

namespace pipg::app {
namespace {

constexpr std::array kEndingSignals{SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGABRT,
                                    SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU};

// Read by a signal handler, so of a fixed size. No command has more than four outputs.
std::array<std::atomic<const char*>, 8> unfinished_paths{};

void remove_unfinished() {
  for (const std::atomic<const char*>& entry : unfinished_paths) {
    if (const char* path = entry.load()) unlink(path);
  }
}

// A signal that is ignored, as under nohup, or that is already caught, stays so.
void remove_unfinished_at_any_end() {
  struct sigaction action {};
  action.sa_handler = [](int number) {
    remove_unfinished();
    std::signal(number, SIG_DFL);
    std::raise(number);
  };
  for (const int number : kEndingSignals) {
    struct sigaction old {};
    sigaction(number, nullptr, &old);
    if (old.sa_handler == SIG_DFL) sigaction(number, &action, nullptr);
  }
  // OpenMP calls exit() when it cannot start a thread.
  [[maybe_unused]] static const int kRegistered = std::atexit(remove_unfinished);
}

}  // namespace

TemporaryFile::TemporaryFile(const std::string& beside)
    : path_(std::filesystem::path(beside).replace_filename(".pipg-XXXXXX")),
      listed_at_(std::find(unfinished_paths.begin(), unfinished_paths.end(), nullptr)) {
  if (listed_at_ == unfinished_paths.end())
    throw std::system_error(EMFILE, std::generic_category());
  remove_unfinished_at_any_end();
  // No signal may fall between making the file and listing it.
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  descriptor_ = mkostemp(path_.data(), O_CLOEXEC);
  const int error = errno;
  if (descriptor_ >= 0) *listed_at_ = path_.c_str();
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  if (descriptor_ < 0) throw std::system_error(error, std::generic_category());
}

TemporaryFile::~TemporaryFile() {
  if (listed_at_ == nullptr) return;
  unlink(path_.c_str());
  *listed_at_ = nullptr;
}

void TemporaryFile::rename_to(const std::string& path) {
  std::filesystem::rename(path_, path);
  *listed_at_ = nullptr;
  listed_at_ = nullptr;
}

}  // namespace pipg::app
