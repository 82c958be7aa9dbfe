#include "io/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <fstream>
#include <optional>

#include "model/numbers.hpp"
#include "model/text.hpp"
#include "model/utf8.hpp"

namespace loopsynth {
namespace {

namespace fs = std::filesystem;

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  const bool converted =
      iconv(converter, &in, &in_left, &out, &out_left) != static_cast<std::size_t>(-1);
  iconv_close(converter);
  if (!converted) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

const char* wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xff\xfe") || (bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || (bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  return nullptr;
}

/// Line by line, because a comment pasted from an old file need not share the rest's encoding.
std::string from_narrow(const std::string& bytes, std::vector<int>& guessed_lines) {
  const auto ascii = [](char c) { return (c & 0x80) == 0; };
  if (std::ranges::all_of(bytes, ascii)) return bytes;
  std::string text;
  int number = 1;
  for (std::size_t start = 0; start < bytes.size(); ++number) {
    const std::size_t end = std::min(bytes.find('\n', start), bytes.size() - 1) + 1;
    const std::string line = bytes.substr(start, end - start);
    const bool utf8 = std::ranges::all_of(line, ascii) || valid_utf8(line) == line;
    if (!utf8) guessed_lines.push_back(number);
    const std::optional<std::string> decoded = utf8 ? line : to_utf8(line, "WINDOWS-1252");
    text += decoded ? *decoded : to_utf8(line, "ISO-8859-1").value_or("\n");
    start = end;
  }
  return text;
}

}  // namespace

Source decode_text(std::string name, std::string bytes) {
  const char* wide = wide_encoding(bytes);
  std::vector<int> guessed_lines;
  std::optional<std::string> text =
      wide != nullptr ? to_utf8(std::move(bytes), wide) : from_narrow(bytes, guessed_lines);
  if (!text || text->find('\0') != std::string::npos) {
    throw InputError({Diagnostic{std::move(name), 0, 0, "this is not a text file", ""}});
  }
  if (text->starts_with("\xef\xbb\xbf")) text->erase(0, 3);
  if (text->ends_with('\x1a')) text->pop_back();  // The end-of-file mark of DOS instruments.
  return {std::move(name),
          replaced(replaced(replaced(std::move(*text), "\r\r\n", "\n"), "\r\n", "\n"), "\r", "\n"),
          std::move(guessed_lines)};
}

Source read_text(const fs::path& file, std::size_t most_bytes, const Location& wanted_at) {
  std::error_code error;
  if (fs::is_directory(file, error))
    fail(wanted_at, fmt::format("cannot read {}: it is a folder", file.string()));
  std::ifstream stream(file, std::ios::binary);
  if (!stream) fail(wanted_at, fmt::format("cannot read {}: {}", file.string(), last_error()));
  const bool oversized =
      fs::is_regular_file(file, error) && fs::file_size(file, error) > most_bytes;
  std::string bytes;
  std::string block(1 << 16, '\0');
  while (!oversized && bytes.size() <= most_bytes && stream) {
    stream.read(block.data(), count(block));
    bytes.append(block, 0, stream.gcount());
  }
  if (oversized || bytes.size() > most_bytes) {
    fail(wanted_at,
         fmt::format("{} is larger than the limit of {} MiB", file.string(), most_bytes >> 20));
  }
  return decode_text(file.string(), std::move(bytes));
}

std::string last_error() {
  return std::generic_category().message(errno);
}

bool is_among(const fs::path& file, const std::vector<fs::path>& inputs) {
  std::error_code error;
  return std::ranges::any_of(
      inputs, [&](const fs::path& input) { return fs::equivalent(file, input, error); });
}

}  // namespace loopsynth
