#include "io/text_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <iconv.h>
#include <unistd.h>

#include <cstdio>
#include <fstream>
#include <optional>

#include "model/numbers.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

namespace fs = std::filesystem;

std::string last_error() {
  return std::generic_category().message(errno);
}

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
  if (std::optional<std::string> valid = to_utf8(bytes, "UTF-8")) return *valid;
  std::string text;
  int number = 1;
  for (std::size_t start = 0; start < bytes.size(); ++number) {
    const std::size_t end = std::min(bytes.find('\n', start), bytes.size() - 1) + 1;
    const std::string line = bytes.substr(start, end - start);
    std::optional<std::string> decoded =
        std::ranges::all_of(line, ascii) ? line : to_utf8(line, "UTF-8");
    if (!decoded) guessed_lines.push_back(number);
    if (!decoded) decoded = to_utf8(line, "WINDOWS-1252");
    text += decoded ? *decoded : to_utf8(line, "ISO-8859-1").value_or("\n");
    start = end;
  }
  return text;
}

void write_whole(const fs::path& file, const std::string& text, const fs::path& shown) {
  const int descriptor =
      open(file.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
  bool good = descriptor >= 0;
  for (std::string_view rest = text; good && !rest.empty();) {
    const ssize_t written = write(descriptor, rest.data(), rest.size());
    good = written > 0 || errno == EINTR;
    if (written > 0) rest.remove_prefix(written);
  }
  good = good && fdatasync(descriptor) == 0;
  const std::string cause = last_error();
  if (descriptor >= 0) close(descriptor);
  if (!good) throw IoError(fmt::format("cannot write {}: {}", shown.string(), cause));
}

fs::path temporary_for(const fs::path& file) {
  return file.parent_path() / fmt::format(".{}.{}.part", file.filename().string(), getpid());
}

void make_folder(const fs::path& folder) {
  std::error_code error;
  if (!folder.empty()) fs::create_directories(folder, error);
  if (error)
    throw IoError(fmt::format("cannot make the folder {}: {}", folder.string(), error.message()));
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

bool is_among(const fs::path& file, const std::vector<fs::path>& inputs) {
  std::error_code error;
  return std::ranges::any_of(
      inputs, [&](const fs::path& input) { return fs::equivalent(file, input, error); });
}

void refuse_to_replace(const fs::path& file, const std::vector<fs::path>& inputs) {
  if (!is_among(file, inputs)) return;
  throw InputError(fmt::format(
      "{} is an input of this run, and an output would replace it; choose another folder with -o",
      file.string()));
}

void write_files(const fs::path& folder, const std::vector<OutputFile>& files,
                 const std::vector<fs::path>& inputs) {
  std::error_code error;
  for (const OutputFile& file : files) {
    const fs::path target = folder / file.name;
    refuse_to_replace(target, inputs);
    if (fs::is_directory(target, error))
      throw IoError(fmt::format("cannot write {}: it is a folder", target.string()));
  }
  try {
    for (const OutputFile& file : files) {
      const fs::path target = folder / file.name;
      make_folder(target.parent_path());
      write_whole(temporary_for(target), file.text, target);
    }
    for (const OutputFile& file : files) {
      const fs::path target = folder / file.name;
      fs::rename(temporary_for(target), target, error);
      if (error)
        throw IoError(fmt::format("cannot write {}: {}", target.string(), error.message()));
    }
  } catch (const IoError&) {
    for (const OutputFile& file : files) fs::remove(temporary_for(folder / file.name), error);
    throw;
  }
}

void require_writable(const fs::path& folder) {
  make_folder(folder);
  if (access(folder.c_str(), W_OK | X_OK) != 0) {
    throw IoError(fmt::format("cannot write in {}: {}", folder.string(), last_error()));
  }
}

}  // namespace loopsynth
