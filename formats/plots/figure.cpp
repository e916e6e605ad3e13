#include "plots/figure.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <span>
#include <sstream>

#include "plots/axis.hpp"
#include "text/escape.hpp"

namespace pipg::formats {
namespace {

constexpr double kWidth = 1080;
constexpr double kLetterWidth = 7.4;  // Generous for a 12-pixel sans-serif font.
constexpr double kLegendRow = 20;

struct Frame {
  double left;
  double top;
  double width;
  double height;
};

// Cut to fit, at a whole character.
std::string fitted(std::string_view text, double width) {
  double room = width / kLetterWidth;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if ((static_cast<unsigned char>(text[i]) & 0xC0U) != 0x80 && --room < 0)
      return xml_text(text.substr(0, i)) + "…";
  }
  return xml_text(text);
}

void write_text(std::ostream& out, Vertex at, std::string_view attributes,
                const std::string& escaped) {
  out << "<text x='" << at.x << "' y='" << at.y << "' " << attributes << '>' << escaped
      << "</text>\n";
}

void write_line(std::ostream& out, Vertex from, Vertex to, const Stroke& stroke) {
  out << "<path d='M" << from.x << ' ' << from.y << 'L' << to.x << ' ' << to.y << "' stroke='"
      << stroke.color << "' stroke-width='" << stroke.width << "' stroke-dasharray='"
      << stroke.dashes << "'/>\n";
}

class PanelWriter {
 public:
  PanelWriter(std::ostream& out, const Panel& panel, Frame cell)
      : out_(out),
        panel_(panel),
        x_(panel.log_x),
        y_(panel.log_y),
        frame_{cell.left + 74, cell.top + 26, cell.width - 92, cell.height - 68} {
    choose_ranges();
  }

  void write() const {
    for (const Band& band : panel_.bands) {
      const double left = std::max(x_.share(band.from), 0.0) * frame_.width;
      const double right = std::min(x_.share(band.to), 1.0) * frame_.width;
      out_ << "<rect x='" << frame_.left + left << "' y='" << frame_.top << "' width='"
           << std::max(right - left, 1.5) << "' height='" << frame_.height << "' fill='"
           << kBand.color << "'/>\n";
    }
    write_axes();
    for (const double boundary : panel_.boundaries) {
      const double x = frame_.left + x_.share(boundary) * frame_.width;
      write_line(out_, {x, frame_.top}, {x, frame_.top + frame_.height}, kBoundary);
    }
    // A nested picture clips what it holds.
    out_ << "<svg x='" << frame_.left << "' y='" << frame_.top << "' width='" << frame_.width
         << "' height='" << frame_.height << "'>\n";
    for (const Disc& disc : panel_.discs) {
      const Vertex center = inside(disc.center);
      out_ << "<circle cx='" << center.x << "' cy='" << center.y << "' r='"
           << disc.radius / x_.span() * frame_.width
           << "' fill='#d55e00' fill-opacity='0.2' stroke='#d55e00'/>\n";
    }
    for (const Curve& curve : panel_.curves) write_curve(curve);
    out_ << "</svg>\n";
  }

 private:
  void choose_ranges() {
    for (const Curve& curve : panel_.curves) {
      if (curve.is_limit) continue;
      for (const auto* points : {&curve.points, &curve.shaded_to}) {
        for (const Vertex& point : *points) include(point);
      }
    }
    const Axis of_data = y_;
    for (const Curve& curve : panel_.curves) {
      for (const Vertex& point : curve.points) {
        if (curve.is_limit && of_data.is_near(point.y)) y_.include(point.y);
      }
    }
    note_distant_limits(of_data);
    for (const auto& [center, radius] : panel_.discs) {
      include({center.x - radius, center.y - radius});
      include({center.x + radius, center.y + radius});
    }
    x_.settle(panel_.is_map ? 0.05 : 0);
    y_.settle(0.07);
    if (panel_.discs.empty()) return;
    const double per_pixel = std::max(x_.span() / frame_.width, y_.span() / frame_.height);
    x_.widen_to(per_pixel * frame_.width);
    y_.widen_to(per_pixel * frame_.height);
  }

  void note_distant_limits(const Axis& of_data) {
    std::ostringstream values;
    values.precision(4);
    std::vector<double> noted;
    for (const Curve& curve : panel_.curves) {
      const auto first = std::find_if(curve.points.begin(), curve.points.end(),
                                      [](Vertex point) { return std::isfinite(point.y); });
      if (!curve.is_limit || first == curve.points.end()) continue;
      const double limit = first->y;
      if (!y_.can_show(limit) || of_data.is_near(limit) ||
          std::count(noted.begin(), noted.end(), limit) > 0)
        continue;
      noted.push_back(limit);
      values << (values.tellp() > 0 ? ", " : "") << limit + 0.0;  // Never -0.
    }
    if (values.tellp() > 0) note_ = "limits " + values.str();
  }

  void include(Vertex point) {
    x_.include(point.x);
    y_.include(point.y);
  }

  Vertex inside(Vertex point) const {
    return {x_.share(point.x) * frame_.width, (1 - y_.share(point.y)) * frame_.height};
  }

  // The title and the keys, as far as they fit.
  std::string heading(double room) const {
    std::string escaped = fitted(panel_.title, room);
    room -= kLetterWidth * static_cast<double>(panel_.title.size());
    for (const auto& [label, stroke] : panel_.keys) {
      if (room <= 0) break;
      escaped += std::string(escaped.empty() ? "" : " ") + "<tspan fill='" + stroke.color + "'>" +
                 fitted(label, room) + "</tspan>";
      room -= kLetterWidth * static_cast<double>(label.size() + 1);
    }
    return escaped;
  }

  void write_axes() const {
    const auto [left, top, width, height] = frame_;
    const Stroke grid{"#e4e4e4", "none", 1};
    for (const Tick& tick : x_.ticks(static_cast<int>(width / 55))) {
      const double x = left + x_.share(tick.value) * width;
      write_line(out_, {x, top}, {x, top + height}, grid);
      write_text(out_, {x, top + height + 15}, "text-anchor='middle' font-size='11'", tick.label);
    }
    for (const Tick& tick : y_.ticks(static_cast<int>(height / 22))) {
      const double y = top + (1 - y_.share(tick.value)) * height;
      write_line(out_, {left, y}, {left + width, y}, grid);
      write_text(out_, {left - 5, y + 4}, "text-anchor='end' font-size='11'", tick.label);
    }
    out_ << "<rect x='" << left << "' y='" << top << "' width='" << width << "' height='" << height
         << "' fill='none' stroke='#777'/>\n";
    write_text(
        out_, {left, top - 7}, "font-weight='bold'",
        heading(std::max(0.42 * width, 0.9 * width - 6.0 * static_cast<double>(note_.size()))));
    write_text(out_, {left + width, top - 7}, "text-anchor='end' font-size='10' fill='#d55e00'",
               fitted(note_, 0.6 * width));
    write_text(out_, {left + width / 2, top + height + 32}, "text-anchor='middle'",
               fitted(panel_.x_label, width));
    write_text(out_, {-(top + height / 2), left - 54},
               "text-anchor='middle' transform='rotate(-90)'", fitted(panel_.y_label, height));
  }

  // Leaves out points that would fall on the one before, which keeps long runs small.
  template <typename Iterator>
  void write_points(Iterator next, Iterator end) const {
    Vertex last{-9, -9};
    for (; next != end; ++next) {
      const Vertex at = inside(*next);
      if (!x_.can_show(next->x) ||
          (std::hypot(at.x - last.x, at.y - last.y) < 1.5 && next + 1 != end))
        continue;
      out_ << at.x << ',' << at.y << ' ';
      last = at;
    }
  }

  void write_line_of(const Curve& curve, std::span<const Vertex> points) const {
    const Stroke& stroke = curve.stroke;
    out_ << "<polyline points='";
    write_points(points.begin(), points.end());
    out_ << "' fill='none' stroke-linejoin='round' stroke='" << stroke.color << "' stroke-width='"
         << stroke.width << "' stroke-dasharray='" << stroke.dashes << "'/>\n";
    if (points.size() > 1 && (!curve.has_markers || points.size() > 100)) return;
    for (const Vertex& point : points) {
      out_ << "<circle cx='" << inside(point).x << "' cy='" << inside(point).y << "' r='"
           << (points.size() > 1 ? 2.4 : 4) << "' fill='" << stroke.color << "'/>\n";
    }
  }

  void write_curve(const Curve& curve) const {
    if (!curve.shaded_to.empty()) {
      out_ << "<polyline points='";
      write_points(curve.points.begin(), curve.points.end());
      write_points(curve.shaded_to.rbegin(), curve.shaded_to.rend());
      out_ << "' fill='" << curve.stroke.color << "' fill-opacity='0.18'/>\n";
      return;
    }
    const auto is_finite = [](Vertex point) { return std::isfinite(point.y); };
    for (auto next = curve.points.begin(), end = curve.points.end(); next != end;) {
      const auto first = std::find_if(next, end, is_finite);
      next = std::find_if_not(first, end, is_finite);
      if (first != next) write_line_of(curve, {first, next});
    }
  }

  std::ostream& out_;
  const Panel& panel_;
  Axis x_;
  Axis y_;
  Frame frame_;
  std::string note_;
};

std::vector<Vertex> place_legend(const std::vector<LegendEntry>& legend) {
  std::vector<Vertex> places;
  Vertex next{74, 46};
  for (const LegendEntry& entry : legend) {
    const double width = 48 + kLetterWidth * static_cast<double>(entry.label.size());
    if (next.x + width > kWidth) next = {74, next.y + kLegendRow};
    places.push_back(next);
    next.x += width;
  }
  return places;
}

std::vector<Frame> place_panels(const Figure& figure, double top) {
  std::vector<Frame> cells;
  const double width = kWidth / figure.columns;
  int column = 0;
  for (const Panel& panel : figure.panels) {
    const bool is_map = panel.is_map;
    if (column > 0 && (is_map || column == figure.columns)) {
      top += cells.back().height;
      column = 0;
    }
    cells.push_back(
        {column * width, top, is_map ? kWidth : width, is_map ? 440 : figure.panel_height});
    column += is_map ? figure.columns : 1;
  }
  return cells;
}

}  // namespace

void write_svg(std::ostream& out, const Figure& figure) {
  const std::vector<Vertex> legend = place_legend(figure.legend);
  const double top = (legend.empty() ? 26 : legend.back().y) + 12;
  const std::vector<Frame> cells = place_panels(figure, top);
  const double height = (cells.empty() ? top : cells.back().top + cells.back().height) + 6;
  out << std::fixed << std::setprecision(1) << "<svg xmlns='http://www.w3.org/2000/svg' width='"
      << kWidth << "' height='" << height << "' viewBox='0 0 " << kWidth << ' ' << height
      << "' font-family='sans-serif' font-size='12'>\n"
      << "<rect width='100%' height='100%' fill='white'/>\n";
  write_text(out, {74, 24}, "font-size='15' font-weight='bold'",
             fitted(figure.title, 0.72 * kWidth));
  for (std::size_t k = 0; k < legend.size(); ++k) {
    const auto [x, y] = legend[k];
    write_line(out, {x, y - 4}, {x + 26, y - 4}, figure.legend[k].stroke);
    write_text(out, {x + 32, y}, "", xml_text(figure.legend[k].label));
  }
  for (std::size_t k = 0; k < cells.size(); ++k)
    PanelWriter(out, figure.panels[k], cells[k]).write();
  out << "</svg>\n";
}

}  // namespace pipg::formats
