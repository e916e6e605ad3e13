// Line charts in a grid, written as SVG.
#pragma once

#include <ostream>
#include <string>
#include <vector>

namespace pipg::formats {

struct Stroke {
  const char* color;
  const char* dashes = "none";
  double width = 1.6;
};

inline constexpr Stroke kBand{"#f9dcc4", "none", 10};
inline constexpr Stroke kBoundary{"#888888", "8 3 2 3", 1};

struct Vertex {
  double x;
  double y;
};

/// A point that is not finite leaves a gap.
struct Curve {
  Stroke stroke;
  std::vector<Vertex> points;
  /// If not empty, the area between `points` and these is shaded, and no line is drawn.
  std::vector<Vertex> shaded_to{};
  /// A limit far from the data is only named, so that it cannot flatten them.
  bool is_limit = false;
  bool has_markers = false;
};

struct Disc {
  Vertex center;
  double radius;
};

/// A shaded stretch of the horizontal axis.
struct Band {
  double from;
  double to;
};

struct LegendEntry {
  std::string label;
  Stroke stroke;
};

struct Panel {
  std::string title;
  std::string x_label;
  std::string y_label;
  bool log_x = false;
  bool log_y = false;
  std::vector<Curve> curves{};
  std::vector<Disc> discs{};  ///< With these, both axes have the same scale.
  bool is_map = false;        ///< It takes the whole width.
  std::vector<Band> bands{};
  std::vector<double> boundaries{};  ///< Upright lines.
  std::vector<LegendEntry> keys{};   ///< They follow the title, each in its colour.
};

struct Figure {
  std::string title;
  std::vector<LegendEntry> legend;
  std::vector<Panel> panels;
  int columns = 1;
  double panel_height = 190;
};

void write_svg(std::ostream& out, const Figure& figure);

}  // namespace pipg::formats
