#include "io/report/chart.hpp"

#include <fmt/format.h>

#include "io/report/ruler.hpp"

namespace loopsynth {
namespace {

using Style = Series::Style;

constexpr double title_size = 15;
constexpr double tick_size = 13;
constexpr double title_step = 19;

/// Where the parts of a chart lie. SVG's y runs downward.
struct Frame {
  double width = 0;
  std::vector<std::string> title;
  Range across;
  Range down;
};

/// Okabe and Ito's colours, which stay apart under the common colour-vision deficiencies.
std::string_view colour(int index) {
  constexpr std::array<std::string_view, 7> palette{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                    "#e69f00", "#56b4e9", "#000000"};
  return index < 0 ? "#8a8a8a" : palette[index % count(palette)];
}

/// Dark blue to yellow, rising evenly in lightness.
std::string shade(double share) {
  constexpr std::array<std::array<double, 3>, 5> stops{
      {{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}}};
  const double at = std::clamp(share, 0.0, 1.0) * 4;
  const int stop = std::min(static_cast<int>(at), 3);
  const auto channel = [&](int i) {
    return std::lround(std::lerp(stops[stop][i], stops[stop + 1][i], at - stop));
  };
  return fmt::format("#{:02x}{:02x}{:02x}", channel(0), channel(1), channel(2));
}

void widen(Range& range, const std::vector<double>& values) {
  for (const double value : values)
    range = {std::min(range.min, value), std::max(range.max, value)};
}

/// Where cell i of a grid begins; i may be one past the last.
double border(const std::vector<double>& centres, int i) {
  const int last = count(centres) - 1;
  if (last == 0) return centres[0] + (i - 0.5) * std::max(std::abs(centres[0]), 1e-30);
  const int inner = std::clamp(i, 1, last);
  return (centres[inner - 1] + centres[inner]) / 2 +
         (i - inner) * (centres[inner] - centres[inner - 1]);
}

Range extent(const Chart& chart, bool horizontal) {
  Range range{infinity, -infinity};
  for (const Series& series : chart.series) widen(range, horizontal ? series.x : series.y);
  if (!chart.heat) return range;
  const std::vector<double>& centres = horizontal ? chart.heat->x : chart.heat->y;
  return {border(centres, 0), border(centres, count(centres))};
}

bool fills_width(const Chart& chart) {
  return std::ranges::all_of(chart.series, [](const Series& s) {
    return s.style == Style::line || s.style == Style::dashed || s.style == Style::limit ||
           s.style == Style::area;
  });
}

Ruler upward_ruler(const Chart& chart, const Range& pixels) {
  return {chart.y, extent(chart, false), pixels, chart.heat ? 0 : 0.06};
}

Frame frame_for(const Chart& chart, double width) {
  constexpr double bold = 1.15;
  constexpr double largest_smith = 384;
  Frame frame{width, wrapped(chart.title, bold * title_size, width - 24)};
  const double top = 18 + title_step * count(frame.title);
  if (chart.smith) {
    const double side = std::min(width - 16, largest_smith);
    frame.across = {(width - side) / 2, (width + side) / 2};
    frame.down = {top + side - 8, top - 8};
    return frame;
  }
  frame.down = {top + (width == phone_width ? 240 : width == page_width ? 360 : 326), top};
  constexpr double caption = 34;
  double left = 72;
  for (const auto& tick : upward_ruler(chart, frame.down).ticks())
    left = std::max(left, caption + text_width(tick.second, tick_size));
  frame.across = {std::ceil(left), width - (chart.heat ? 100 : 24)};
  return frame;
}

class Painter {
 public:
  Painter(const Chart& chart, double width)
      : chart_(chart),
        frame_(frame_for(chart, width)),
        x_(chart.x, extent(chart, true), across_, chart.heat || fills_width(chart) ? 0 : 0.05),
        y_(upward_ruler(chart, down_)) {}

  std::string paint() {
    for (int line = 0; line < count(frame_.title); ++line) {
      svg_.text(12, 24 + line * title_step, frame_.title[line],
                R"(font-size="15" font-weight="bold")");
    }
    // A nested viewport clips without an id, so that many charts can share one page.
    add(R"~(<svg x="{0}" y="{1}" width="{2}" height="{3}" viewBox="{0} {1} {2} {3}" class="plot" data-x="{4}" data-y="{5}">)~",
        across_.min, down_.max, across_.max - across_.min, down_.min - down_.max, mapping(x_),
        mapping(y_));
    for (const Range& band : chart_.bands) {
      add(R"~(<rect x="{:.2f}" y="0" width="{:.2f}" height="{}" fill="#f0e442" opacity="0.22"/>)~",
          x_(band.min), x_(band.max) - x_(band.min), down_.min);
    }
    chart_.smith ? smith_grid() : grid();
    if (chart_.heat) cells(*chart_.heat);
    for (const Series& series : chart_.series) draw(series);
    add("</svg>");
    if (!chart_.smith) frame();
    if (chart_.heat) colour_bar(*chart_.heat);
    const double height = legend(down_.min + (chart_.smith ? 14 : 64));
    return svg_.document(frame_.width, height, chart_.title, "chart");
  }

 private:
  template <class... Arguments>
  void add(fmt::format_string<Arguments...> pattern, Arguments&&... arguments) {
    svg_.add(pattern, std::forward<Arguments>(arguments)...);
  }

  static std::string mapping(const Ruler& ruler) {
    return fmt::format("{} {} {} {} {}{}", ruler.pixels.min, ruler.pixels.max,
                       ruler.values.min / ruler.factor, ruler.values.max / ruler.factor,
                       escaped(ruler.unit), ruler.logarithmic ? " log" : "");
  }

  void grid() {
    std::string path;
    for (const auto& tick : x_.ticks()) path += fmt::format("M{:.1f} 0V{}", tick.first, down_.min);
    for (const auto& tick : y_.ticks())
      path += fmt::format("M0 {:.1f}H{}", tick.first, across_.max);
    add(R"~(<path d="{}" stroke="#e4e4e4" fill="none"/>)~", path);
  }

  void smith_grid() {
    const auto arc = [&](Complex from, Complex to) {
      std::string points;
      for (const double t : linspace(0, 1, 96)) {
        // Even steps in an angle keep both ends of an infinite line on the chart.
        const Complex z = from + to * std::tan((t - (to.real() == 0 ? 0.5 : 0)) *
                                               (to.real() == 0 ? 0.9999 * pi : 0.4999 * pi));
        const Complex gamma = (z - 1.0) / (z + 1.0);
        points += fmt::format("{:.1f},{:.1f} ", x_(gamma.real()), y_(gamma.imag()));
      }
      add(R"~(<polyline points="{}" stroke="{}" fill="none"/>)~", points,
          from == 0.0 ? "#555" : "#d4d4d4");
    };
    arc(0, {0, 1});
    arc(0, 1);
    for (const double value : {0.2, 0.5, 1.0, 2.0, 5.0}) {
      arc(value, {0, 1 + value});
      add(R"~(<text x="{:.1f}" y="{:.1f}" font-size="10" fill="#666">{}</text>)~",
          x_((value - 1) / (value + 1)) + 2, y_(0) - 3, value);
      for (const double sign : {1, -1}) {
        arc({0, sign * value}, 1 + value);
        const Complex rim = 1.09 * Complex(-1, sign * value) / Complex(1, sign * value);
        add(R"~(<text x="{:.1f}" y="{:.1f}" font-size="10" fill="#666" text-anchor="middle">{}j{}</text>)~",
            x_(rim.real()), y_(rim.imag()) + 3, sign > 0 ? "" : "−", value);
      }
    }
  }

  void frame() {
    add(R"~(<rect x="{}" y="{}" width="{}" height="{}" fill="none" stroke="#555"/>)~", across_.min,
        down_.max, across_.max - across_.min, down_.min - down_.max);
    double taken = 0;
    for (const auto& [at, label] : x_.ticks()) {
      const double half = text_width(label, tick_size) / 2;
      if (at - half < taken || at + half > frame_.width) continue;
      svg_.text(at, down_.min + 18, label, R"(text-anchor="middle")");
      taken = at + half + 4;
    }
    for (const auto& [at, label] : y_.ticks()) {
      add(R"~(<text x="{}" y="{:.1f}" text-anchor="end">{}</text>)~", across_.min - 6, at + 4,
          label);
    }
    add(R"~(<text x="{}" y="{}" text-anchor="middle" font-size="14">{}</text>)~",
        (across_.min + across_.max) / 2, down_.min + 40, x_.caption(chart_.x));
    add(R"~(<text transform="translate(16 {}) rotate(-90)" text-anchor="middle" font-size="14">{}</text>)~",
        (down_.min + down_.max) / 2, y_.caption(chart_.y));
  }

  static std::string stroke(const Series& series) {
    const bool dashed = series.style == Style::dashed;
    return fmt::format(R"~(fill="none" stroke="{}" stroke-width="{}" stroke-linejoin="round"{})~",
                       colour(series.colour),
                       series.style == Style::limit ? 4.5
                       : dashed                     ? 1.2
                                                    : 2,
                       dashed ? R"( stroke-dasharray="5 4")"
                       : series.style == Style::limit
                           ? R"( stroke-opacity="0.45" stroke-linecap="square")"
                           : "");
  }

  static std::string dot(const Series& series) {
    return series.style == Style::rings
               ? fmt::format(R"~(r="5" fill="none" stroke="{}" stroke-width="1.6")~",
                             colour(series.colour))
               : fmt::format(R"~(r="{}" fill="{}")~",
                             series.pickable         ? 6
                             : count(series.x) > 100 ? 2
                                                     : 3.5,
                             colour(series.colour));
  }

  /// A long trace keeps the lowest and highest point of each run, so that no peak is lost.
  void polyline(const Series& series) {
    const int run = chart_.smith ? 1 : 1 + count(series.x) / 1500;
    const int stride = chart_.smith ? 1 + count(series.x) / 3000 : run;
    std::string points;
    for (int first = 0; first < count(series.x); first += stride) {
      const auto begin = series.y.begin() + first;
      const auto [low, high] =
          std::minmax_element(begin, begin + std::min(run, count(series.x) - first));
      for (const auto at : {std::min(low, high), std::max(low, high)}) {
        points += fmt::format("{:.2f},{:.2f} ", x_(series.x[at - series.y.begin()]), y_(*at));
        if (low == high) break;
      }
    }
    add(R"~(<polyline points="{}" {} data-name="{}"{}/>)~", points, stroke(series),
        escaped(series.notes.empty() ? series.name : series.notes[0]),
        series.sweep ? fmt::format(R"( data-sweep="{} {}{}")", series.sweep->min, series.sweep->max,
                                   chart_.log_sweep ? " log" : "")
                     : "");
  }

  static std::string tint(const Series& series) {
    return fmt::format(R"(fill="{}" opacity="0.25")", colour(series.colour));
  }

  void polygon(const Series& series) {
    std::string points;
    for (int i = 0; i < count(series.x); ++i)
      points += fmt::format("{:.2f},{:.2f} ", x_(series.x[i]), y_(series.y[i]));
    add(R"~(<polygon points="{}" {}/>)~", points, tint(series));
  }

  void draw(const Series& series) {
    const bool joined = series.style == Style::line || series.style == Style::dashed ||
                        series.style == Style::limit;
    if (series.style == Style::area) return polygon(series);
    if (joined && series.x.size() > 1) return polyline(series);
    for (int i = 0; i < count(series.x); ++i) {
      const double x = x_(series.x[i]);
      const double y = y_(series.y[i]);
      const std::string note = fmt::format(
          R"(data-name="{}")", escaped(i < count(series.notes) ? series.notes[i] : series.name));
      if (series.style == Style::bars) {
        const double left = x_(border(series.x, i));
        add(R"~(<rect x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}" fill="{}" stroke="#fff" {}/>)~",
            left, y, x_(border(series.x, i + 1)) - left, y_(0) - y, colour(series.colour), note);
        continue;
      }
      if (series.style == Style::stems)
        add(R"~(<path d="M{:.2f} {:.2f}V{}" {}/>)~", x, y, down_.min, stroke(series));
      add(R"~(<circle cx="{:.2f}" cy="{:.2f}" {} {}{}{}/>)~", x, y, dot(series), note,
          series.opacity.empty() ? "" : fmt::format(R"( opacity="{:.2f}")", series.opacity[i]),
          series.pickable ? fmt::format(R"( data-pick="{}" tabindex="0")", i) : "");
    }
  }

  static std::string mark(Heat::Mark kind, double x, double y, double w, double h) {
    if (kind == Heat::Mark::none) return {};
    const std::string box = fmt::format(
        R"~(x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}" shape-rendering="crispEdges" pointer-events="none")~",
        x, y, w, h);
    if (kind == Heat::Mark::unknown)
      return fmt::format(R"~(<rect {} fill="#8a8a8a" opacity="0.8"/>)~", box);
    return fmt::format(
        R"~(<rect {} fill="#fff" opacity="0.65"/><path d="M{:.2f} {:.2f}l{:.2f} {:.2f}" stroke="#d55e00" stroke-width="1.6" pointer-events="none"/>)~",
        box, x, y + h, w, -h);
  }

  void cells(const Heat& heat) {
    Range range{infinity, -infinity};
    for (const std::optional<double>& value : heat.values)
      widen(range, value ? std::vector{*value} : std::vector<double>());
    scale_.emplace(heat.scale, range, down_, 0);
    for (int i = 0; i < count(heat.values); ++i) {
      if (!heat.values[i]) continue;
      const int column = i % count(heat.x);
      const int row = i / count(heat.x);
      const double x = x_(border(heat.x, column));
      const double y = y_(border(heat.y, row + 1));
      const double w = x_(border(heat.x, column + 1)) - x;
      const double h = y_(border(heat.y, row)) - y;
      const double share =
          (*heat.values[i] - scale_->values.min) / (scale_->values.max - scale_->values.min);
      add(R"~(<rect x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}" fill="{}" shape-rendering="crispEdges" data-name="{}, {}: {}{}"/>{})~",
          x, y, w, h, shade(share), escaped(engineering(heat.x[column], chart_.x.unit)),
          escaped(engineering(heat.y[row], chart_.y.unit)),
          escaped(engineering(*heat.values[i], heat.scale.unit)),
          heat.marks[i] == Heat::Mark::unstable ? ", oscillates" : "",
          mark(heat.marks[i], x, y, w, h));
    }
  }

  void colour_bar(const Heat& heat) {
    constexpr int steps = 48;
    const double step = (scale_->pixels.max - scale_->pixels.min) / steps;
    for (int i = 0; i < steps; ++i) {
      add(R"~(<rect x="{}" y="{:.2f}" width="12" height="{:.2f}" fill="{}"/>)~", across_.max + 8,
          scale_->pixels.min + (i + 1) * step, 0.6 - step, shade((i + 0.5) / steps));
    }
    for (const auto& [at, label] : scale_->ticks())
      add(R"~(<text x="{}" y="{:.1f}">{}</text>)~", across_.max + 24, at + 4, label);
    add(R"~(<text transform="translate({} {}) rotate(-90)" text-anchor="middle" font-size="14">{}</text>)~",
        frame_.width - 6, (down_.min + down_.max) / 2, scale_->caption(heat.scale));
  }

  /// It flows in rows from `y` on. Returns where it ends.
  double legend(double y) {
    constexpr double step = 19;
    const double left = frame_.width == phone_width || chart_.smith ? 12 : across_.min;
    double x = left;
    const auto entry = [&](const std::string& symbol, const std::string& whole) {
      const std::string name = shortened(whole, 13, frame_.width - left - 40);
      const double size = 26 + text_width(name, 13);
      if (x + size > frame_.width - 8) std::tie(x, y) = std::pair(left, y + step);
      add(R"~(<g transform="translate({:.1f} {})">{}</g>)~", x, y, symbol);
      svg_.text(x + 26, y + 4, name);
      x += size + 14;
    };
    const auto patch = [](const std::string& paint) {
      return fmt::format(R"~(<rect y="-6" width="20" height="12" {}/>)~", paint);
    };
    for (const Series& series : chart_.series) {
      if (series.name.empty()) continue;
      const bool point = series.style == Style::dots || series.style == Style::rings ||
                         series.style == Style::stems;
      entry(series.style == Style::area ? patch(tint(series))
            : point                     ? fmt::format(R"~(<circle cx="10" {}/>)~", dot(series))
                    : fmt::format(R"~(<path d="M0 0h20" {}/>)~", stroke(series)),
            series.name);
    }
    if (!chart_.bands.empty()) entry(patch(R"(fill="#f0e442" opacity="0.4")"), chart_.band_name);
    for (const Heat::Mark kind : {Heat::Mark::unstable, Heat::Mark::unknown}) {
      if (chart_.heat && std::ranges::count(chart_.heat->marks, kind) > 0) {
        entry(mark(kind, 2, -7, 14, 14),
              kind == Heat::Mark::unstable ? "oscillates" : "stability unknown");
      }
    }
    return y + 14;
  }

  const Chart& chart_;
  Frame frame_;
  const Range& across_ = frame_.across;
  const Range& down_ = frame_.down;
  Ruler x_;
  Ruler y_;
  std::optional<Ruler> scale_;
  Svg svg_;
};

}  // namespace

std::string to_svg(const Chart& chart, double width) {
  return Painter(chart, width).paint();
}

}  // namespace loopsynth
