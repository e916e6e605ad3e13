#pragma once

#include <optional>

#include "options.hpp"
#include "output/output.hpp"
#include "plots/figure.hpp"
#include "text/words.hpp"

namespace pipg::app {

/// The file of --plot, opened early so that a bad path is known before the work is done.
class PlotOutput {
 public:
  explicit PlotOutput(const std::string& path) {
    if (path.empty()) return;
    for (const std::string_view other : {".png", ".pdf", ".jpg", ".jpeg"}) {
      if (path.size() < other.size() ||
          !formats::equal_ignoring_case(path.substr(path.size() - other.size()), other))
        continue;
      throw UsageError("--plot: pictures are SVG, so expected a name that ends in .svg");
    }
    output_.emplace(path);
  }

  bool is_wanted() const { return output_.has_value(); }

  void write(const formats::Figure& figure) {
    formats::write_svg(output_->stream(), figure);
    output_->commit();
  }

 private:
  std::optional<Output> output_;
};

}  // namespace pipg::app
