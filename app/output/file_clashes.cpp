#include "output/file_clashes.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>

#include "output/output.hpp"

namespace pipg::app {
namespace {

// A regular file's inode. One that does not exist yet has its folder's, and its name.
struct FileIdentity {
  dev_t device;
  ino_t inode;
  std::string new_name;

  bool operator==(const FileIdentity&) const = default;
};

std::optional<FileIdentity> existing_file(const std::string& path, std::optional<int> descriptor) {
  struct stat status {};
  const int failed = descriptor ? fstat(*descriptor, &status) : stat(path.c_str(), &status);
  if (failed != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  return FileIdentity{status.st_dev, status.st_ino, ""};
}

std::optional<FileIdentity> file_read_from(const std::string& path) {
  return existing_file(path, path == "-" ? std::optional(STDIN_FILENO) : std::nullopt);
}

std::optional<FileIdentity> file_written_to(const Destination& destination) {
  if (destination.descriptor && (fcntl(*destination.descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY)
    return std::nullopt;
  auto existing = existing_file(destination.path, destination.descriptor);
  if (existing || !destination.is_replaced) return existing;
  const std::filesystem::path path(destination.path);
  struct stat folder {};
  if (stat((path.parent_path() / ".").c_str(), &folder) != 0) return std::nullopt;
  return FileIdentity{folder.st_dev, folder.st_ino, path.filename()};
}

std::string describe_output(const FileUse& output) {
  return output.path.empty() ? "standard output" : output.role + " " + output.path;
}

void add_if_given(std::vector<FileUse>& uses, const std::string& role, const std::string& path) {
  if (!path.empty()) uses.push_back({role, path});
}

}  // namespace

std::vector<FileUse> outputs_of(const Options& options) {
  std::vector<FileUse> outputs{{"-o", options.output, options.json}};
  add_if_given(outputs, "--plot", options.plot);
  add_if_given(outputs, "--log", options.log);
  return outputs;
}

std::vector<FileUse> inputs_of(const Options& options, const std::vector<std::string>& data_files) {
  std::vector<FileUse> inputs{{"the problem", options.file}};
  if (!options.warm_start.empty()) inputs.push_back({"the warm start", options.warm_start, true});
  add_if_given(inputs, "the plant", options.plant);
  add_if_given(inputs, "the disturbances", options.disturbance);
  add_if_given(inputs, "the reference", options.reference);
  for (const std::string& path : data_files) inputs.push_back({"the data file", path});
  return inputs;
}

void require_no_clash(const std::vector<FileUse>& outputs, const std::vector<FileUse>& inputs) {
  for (const FileUse& output : outputs) {
    const Destination destination = destination_of(output.path);
    const auto file = file_written_to(destination);
    if (!file) continue;
    for (const FileUse& input : inputs) {
      if (file_read_from(input.path) != file || (input.is_result && output.is_result)) continue;
      throw UsageError(describe_output(output) + " would overwrite " + input.role + " " +
                       (input.path == "-" ? "on standard input" : input.path) +
                       "; write to another file");
    }
    for (const FileUse* earlier = outputs.data(); earlier != &output; ++earlier) {
      const Destination other = destination_of(earlier->path);
      if (file_written_to(other) != file || !(destination.is_replaced || other.is_replaced))
        continue;
      throw UsageError(describe_output(*earlier) + " and " + describe_output(output) +
                       " are the same file; give each its own");
    }
  }
}

}  // namespace pipg::app
