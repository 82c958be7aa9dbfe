// What charts and schematics share: SVG text that is built line by line, and the size of words.
#pragma once

#include <fmt/format.h>

#include <string>
#include <vector>

namespace loopsynth {

/// The widths that drawings are laid out for, in pixels.
inline constexpr double page_width = 1080;
inline constexpr double half_page_width = 528;
inline constexpr double phone_width = 380;

class Svg {
 public:
  template <class... Arguments>
  void add(fmt::format_string<Arguments...> pattern, Arguments&&... arguments) {
    fmt::format_to(std::back_inserter(text_), pattern, std::forward<Arguments>(arguments)...);
    text_ += '\n';
  }
  /// Escapes the words.
  void text(double x, double y, std::string_view words, std::string_view attributes = {});
  /// Adds another drawing, with its origin at (x, y).
  void place(const Svg& other, double x, double y, double scale) {
    add("<g transform=\"translate({:.1f} {:.1f}) scale({:.4g})\">\n{}</g>", x, y, scale,
        other.text_);
  }

  /// The whole drawing, on white. `kind` is its class, to which its width adds another.
  [[nodiscard]] std::string document(double width, double height, std::string_view title,
                                     std::string_view kind) const;

 private:
  std::string text_;
};

/// Text that is safe inside an HTML or SVG element or attribute.
std::string escaped(std::string_view text);

/// In pixels, for a font size. It errs on the wide side, as the reader's font is not known.
double text_width(std::string_view text, double size);

/// With its middle left out, if it is wider than `most`.
std::string shortened(const std::string& text, double size, double most);

/// Broken at spaces into lines no wider than `most`.
std::vector<std::string> wrapped(const std::string& text, double size, double most);

}  // namespace loopsynth
