#include "io/svg.hpp"

#include <algorithm>

#include "model/text.hpp"

namespace loopsynth {
namespace {

bool continues_character(char c) {
  return (c & 0xc0) == 0x80;
}

/// In ems, as in DejaVu Sans, the widest font that a system falls back on.
double glyph_width(char c) {
  if (continues_character(c)) return 0;
  if ((c & 0x80) != 0) return (c & 0xff) > 0xe2 ? 1.2 : 0.85;
  if (std::string_view("ijlftrI.,:;'|!()[] -/").find(c) != std::string_view::npos) return 0.39;
  if (std::string_view("mwMW%@").find(c) != std::string_view::npos) return 0.98;
  return is_digit(c) || (c >= 'a' && c <= 'z') || c == '_' ? 0.64 : 0.8;
}

}  // namespace

void Svg::text(double x, double y, std::string_view words, std::string_view attributes) {
  add(R"(<text x="{:.1f}" y="{:.1f}"{}{}>{}</text>)", x, y, attributes.empty() ? "" : " ",
      attributes, escaped(words));
}

std::string Svg::document(double width, double height, std::string_view title,
                          std::string_view kind) const {
  return fmt::format(
      R"~(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1:.0f}" width="{0}" height="{1:.0f}" role="img" aria-label="{2}" )~"
      R"~(font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#222" class="{3} {4}">)~"
      "\n"
      R"~(<rect width="{0}" height="{1:.0f}" fill="#fff"/>)~"
      "\n{5}</svg>\n",
      width, height, escaped(title), kind,
      width == phone_width       ? "phone"
      : width == half_page_width ? "half"
                                 : "wide",
      text_);
}

std::string escaped(std::string_view text) {
  std::string result = replaced(single_line(text), "&", "&amp;");
  for (const auto& [from, to] :
       {std::pair("<", "&lt;"), {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}}) {
    result = replaced(std::move(result), from, to);
  }
  return result;
}

double text_width(std::string_view text, double size) {
  double ems = 0;
  for (const char c : text) ems += glyph_width(c);
  return ems * size;
}

std::string shortened(const std::string& text, double size, double most) {
  if (text_width(text, size) <= most) return text;
  const double room = most / size - 1;
  double used = 0;
  const auto fits = [&](double share) {
    return [&used, room, share](char c) { return (used += glyph_width(c)) <= share * room; };
  };
  const auto head = std::ranges::find_if_not(text, fits(0.6));
  used = 0;
  auto tail = std::find_if_not(text.rbegin(), text.rend(), fits(0.4)).base();
  tail = std::find_if_not(tail, text.end(), continues_character);
  return std::string(text.begin(), head) + "…" + std::string(tail, text.end());
}

std::vector<std::string> wrapped(const std::string& text, double size, double most) {
  std::vector<std::string> lines;
  const std::string plain = single_line(text);
  for (const std::string_view word : words_of(plain)) {
    if (!lines.empty() &&
        text_width(lines.back(), size) + text_width(word, size) + size / 2 <= most) {
      lines.back() += " " + std::string(word);
    } else {
      lines.push_back(shortened(std::string(word), size, most));
    }
  }
  return lines;
}

}  // namespace loopsynth
