// No output may cost the user a file that the run reads, or another of its outputs.
#pragma once

#include <string>
#include <vector>

#include "options.hpp"

namespace pipg::app {

struct FileUse {
  std::string role;  ///< For messages, such as "--plot".
  std::string path;
  bool is_result = false;  ///< A JSON result may replace the one that it started from.
};

/// Of the flags, with standard output if there is no -o.
std::vector<FileUse> outputs_of(const Options& options);
/// The problem, the files of the flags, and those that {file: ...} has named.
std::vector<FileUse> inputs_of(const Options& options, const std::vector<std::string>& data_files);

/// Throws UsageError if an output is the same file as an input or as another output, by any path.
/// Devices and pipes lose nothing, and neither do outputs that share an open descriptor.
void require_no_clash(const std::vector<FileUse>& outputs, const std::vector<FileUse>& inputs);

}  // namespace pipg::app
