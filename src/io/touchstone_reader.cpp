#include <fmt/format.h>

#include <charconv>

#include "io/text_file.hpp"
#include "io/touchstone.hpp"
#include "io/touchstone_waves.hpp"
#include "model/dense.hpp"
#include "model/limits.hpp"
#include "model/stop.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

std::optional<int> ports_in_name(const std::string& name) {
  const std::string extension = lower_case(std::filesystem::path(name).extension().string());
  if (extension.size() < 4 || !extension.ends_with('p')) return std::nullopt;
  int ports = 0;
  const char* last = &extension.back();
  const auto [end, error] = std::from_chars(&extension[2], last, ports);
  return error == std::errc() && end == last ? std::optional(ports) : std::nullopt;
}

/// Python prints a reference of 50 Ω as "(50+0j)".
std::string_view real_part(std::string_view word) {
  return word.starts_with('(') && word.ends_with("+0j)") ? word.substr(1, word.size() - 5) : word;
}

struct Header {
  bool version_2 = false;
  bool options_seen = false;
  double hertz = 1e9;
  char parameter = 's';
  std::string form = "ma";
  std::string matrix = "full";
  bool columns_first = true;  ///< Of a two-port.
  std::optional<int> ports;
  std::optional<int> points;
  std::vector<double> reference;
  double option_reference = 50;  ///< The first of the option line.
  bool bare_r = false;
};

/// A line of network data: where its numbers start in the list of all.
struct DataLine {
  int line = 0;
  int first = 0;
};

class Reader {
 public:
  Reader(Source source, std::optional<int> ports)
      : source_(std::make_shared<const Source>(std::move(source))) {
    header_.ports = ports ? ports : ports_in_name(source_->name);
  }

  Network read() {
    const std::string text = plain_symbols(source_->text);
    for (std::string_view rest = text; !rest.empty() && section_ != Section::end;) {
      check_stop();
      ++line_;
      const std::string_view line = rest.substr(0, rest.find('\n'));
      rest.remove_prefix(std::min(line.size() + 1, rest.size()));
      read_line(line);
    }
    settle_ports();
    network_.reference = header_.reference;
    read_records();
    if (!header_.options_seen && !numbers_.empty()) {
      fail({source_, lines_[0].line, 1},
           "an option line such as # GHz S RI R 50 must come before the data");
    }
    clear_placeholders();
    settle_port_impedances();
    warn_of_references();
    return std::move(network_);
  }

 private:
  enum class Section { data, reference, information, end };

  [[noreturn]] void reject(const std::string& cause) const { fail({source_, line_, 1}, cause); }

  [[nodiscard]] double number(std::string_view word) const {
    const std::optional<double> value = touchstone_number(word);
    if (value && (std::isfinite(*value) || (*value < 0 && header_.form == "db"))) return *value;
    const bool comma = word.find(',') != std::string_view::npos;
    reject(fmt::format("\"{:.40}\" is not a number{}", word,
                       comma ? "; Touchstone has decimal points, and spaces between numbers" : ""));
  }

  [[nodiscard]] int positive_count(std::string_view word) const {
    const double value = number(word);
    if (value < 1 || value > 1e9 || value != std::round(value))
      reject("this must be a positive whole number");
    return static_cast<int>(value);
  }

  void read_line(std::string_view line) {
    const std::size_t comment = line.find('!');
    comments_.note(comment == std::string_view::npos ? "" : trimmed(line.substr(comment + 1)),
                   {source_, line_, 1});
    line = trimmed(line.substr(0, comment));
    if (line.empty()) return;
    if (line[0] == '[') return read_keyword(line);
    if (section_ == Section::information) return;
    if (line[0] == '#') return read_options(lower_case(line.substr(1)));
    if (section_ == Section::reference) return read_references(line);
    lines_.push_back({line_, count(numbers_)});
    for (const std::string_view word : words_of(line)) numbers_.push_back(number(word));
  }

  void settle_port_impedances() {
    // Version 2 gives Y and Z in siemens and ohms, which need no reference.
    if (!comments_.differ_from(network_) || (header_.version_2 && header_.parameter != 's')) return;
    if (header_.parameter != 's') {
      fail(comments_.where(),
           "port impedances in comments are supported only for S data; export the data "
           "renormalised");
    }
    comments_.apply(network_);
    warn("its data refer to the port impedances in its comments, not to its option line's");
  }

  void read_options(const std::string& line) {
    // The standard ignores all but the first.
    if (std::exchange(header_.options_seen, true)) return;
    if (!numbers_.empty()) reject("the option line must come before the data");
    const std::vector<std::string_view> words = words_of(line);
    constexpr std::array<std::string_view, 5> units{"hz", "khz", "mhz", "ghz", "thz"};
    for (int i = 0; i < count(words); ++i) {
      const std::string_view word = words[i];
      if (const auto* unit = std::ranges::find(units, word); unit != units.end()) {
        header_.hertz = std::pow(1e3, unit - units.begin());
      } else if (word == "s" || word == "y" || word == "z") {
        header_.parameter = word[0];
      } else if (word == "g" || word == "h") {
        reject("hybrid (G and H) parameters are not supported; export S, Y or Z");
      } else if (word == "ri" || word == "ma" || word == "db") {
        header_.form = std::string(word);
      } else if (word == "r") {
        header_.bare_r = i + 1 == count(words) || !touchstone_number(real_part(words[i + 1]));
        while (i + 1 < count(words) && touchstone_number(real_part(words[i + 1])))
          add_reference(real_part(words[++i]));
        if (!header_.reference.empty()) header_.option_reference = header_.reference[0];
      } else if (word != "ohm" && word != "ohms") {
        reject(fmt::format(
            "\"{}\" does not belong in the option line, which reads like # GHz S RI R 50", word));
      }
    }
  }

  void add_reference(std::string_view word) {
    header_.reference.push_back(number(word));
    if (header_.reference.back() <= 0) reject("a reference impedance must be positive");
  }

  void read_references(std::string_view line) {
    for (const std::string_view word : words_of(line)) add_reference(word);
    section_ = count(header_.reference) < *header_.ports ? Section::reference : Section::data;
  }

  void read_keyword(std::string_view line) {
    const std::size_t close = line.find(']');
    if (close == std::string_view::npos) reject("this keyword lacks its ]");
    const std::string keyword = lower_case(trimmed(line.substr(1, close - 1)));
    const std::string value = lower_case(trimmed(line.substr(close + 1)));
    if (section_ == Section::information && keyword != "end information") return;
    if (section_ == Section::reference)
      reject("[Reference] lists fewer impedances than there are ports");
    if (keyword == "version") {
      if (!value.starts_with("2"))
        reject(fmt::format("Touchstone version {} is not supported; 1 and 2 are", value));
      header_.version_2 = true;
    } else if (keyword == "number of ports") {
      header_.ports = positive_count(value);
    } else if (keyword == "number of frequencies") {
      header_.points = positive_count(value);
    } else if (keyword == "two-port data order") {
      if (value != "12_21" && value != "21_12") reject("the order is 12_21 or 21_12");
      header_.columns_first = value == "21_12";
    } else if (keyword == "matrix format") {
      if (value != "full" && value != "lower" && value != "upper")
        reject("the format is Full, Lower or Upper");
      header_.matrix = value;
    } else if (keyword == "reference") {
      if (!header_.ports) reject("[Number of Ports] must come before [Reference]");
      header_.reference.clear();
      read_references(value);
    } else {
      enter_section(keyword, line.substr(0, close + 1));
    }
  }

  void enter_section(const std::string& keyword, std::string_view written) {
    if (keyword == "network data" || keyword == "end information") {
      section_ = Section::data;
    } else if (keyword == "begin information") {
      section_ = Section::information;
    } else if (keyword == "noise data") {
      section_ = Section::data;
      first_noise_line_ = std::min(first_noise_line_, count(lines_));
    } else if (keyword == "end") {
      section_ = Section::end;
    } else if (keyword != "number of noise frequencies") {
      reject(fmt::format("the keyword {} is not supported", written));
    }
  }

  [[nodiscard]] int numbers_in(int index) const {
    return (index + 1 < count(lines_) ? lines_[index + 1].first : count(numbers_)) -
           lines_[index].first;
  }

  /// A record starts with a frequency, so only its first line holds an odd count of numbers.
  void settle_ports() {
    if (!header_.ports && !lines_.empty()) {
      int record = numbers_in(0);
      for (int i = 1; i < count(lines_) && numbers_in(i) % 2 == 0; ++i) record += numbers_in(i);
      header_.ports = static_cast<int>(std::lround(std::sqrt((record - 1) / 2.0)));
    }
    if (lines_.empty() && (!header_.ports || !header_.options_seen))
      fail({source_}, "this holds no Touchstone data");
    if (*header_.ports < 1 || *header_.ports > limits::touchstone_ports) {
      fail({source_}, fmt::format("the number of ports must lie between 1 and the limit of {}",
                                  limits::touchstone_ports));
    }
    if (count(header_.reference) <= 1) {
      header_.reference.assign(*header_.ports,
                               header_.reference.empty() ? 50 : header_.reference[0]);
    }
    if (count(header_.reference) != *header_.ports)
      fail({source_}, "there must be one reference impedance, or one per port");
  }

  void read_records() {
    const int ports = *header_.ports;
    const int size = 1 + (header_.matrix == "full" ? 2 * ports * ports : ports * (ports + 1));
    int index = 0;
    const int end = std::min(first_noise_line_, count(lines_));
    while (index < end) {
      check_stop();
      line_ = lines_[index].line;
      const int first = lines_[index].first;
      const double frequency = numbers_[first] * header_.hertz;
      const bool rising = network_.frequency.empty() || frequency > network_.frequency.back();
      if (!header_.version_2 && ports == 2 && !rising && numbers_in(index) == 5) break;
      int found = 0;
      while (index < end && found < size) found += numbers_in(index++);
      if (found != size) {
        reject(fmt::format(
            "a frequency point of a {}-port has {} numbers, but the one that starts here has {}",
            ports, size, found));
      }
      if (!rising || frequency < 0 || !std::isfinite(frequency))
        reject("frequencies must rise, and not be negative");
      network_.frequency.push_back(frequency);
      add_matrix(std::span(numbers_).subspan(first + 1, size - 1));
    }
    if (header_.points && *header_.points != count(network_.frequency)) {
      reject(fmt::format("[Number of Frequencies] is {}, but the data hold {}", *header_.points,
                         network_.frequency.size()));
    }
    read_noise(index);
  }

  /// Frequency, least figure in dB, the best source's reflection as magnitude and angle, and Rn.
  /// They refer to the option line's resistance, whatever [Reference] says.
  void read_noise(int index) {
    const double stated = header_.option_reference;
    const double own = header_.reference[0];
    for (; index < count(lines_); ++index) {
      line_ = lines_[index].line;
      if (*header_.ports != 2) reject("only a two-port can have noise parameters");
      if (numbers_in(index) != 5) reject("a line of noise parameters has 5 numbers");
      const double* given = &numbers_[lines_[index].first];
      const Complex reflection = given[2] * std::polar(1.0, given[3] * radians_per_degree);
      const double shift = (stated - own) / (stated + own);
      const NoisePoint point{given[0] * header_.hertz, given[1],
                             (reflection + shift) / (1.0 + shift * reflection),
                             given[4] * (header_.version_2 ? 1 : stated)};
      const bool rising =
          network_.noise.empty() || point.frequency > network_.noise.back().frequency;
      const bool possible = point.frequency >= 0 && point.least_figure >= 0 &&
                            point.resistance >= 0 && std::abs(point.best_reflection) < 1 - 1e-9 &&
                            std::isfinite(point.frequency + point.resistance);
      if (rising && possible) {
        network_.noise.push_back(point);
        continue;
      }
      // The S-parameters are still of use.
      warn(fmt::format("its noise parameters are not used: {} at line {}",
                       rising ? "no device can have those" : "their frequencies do not rise",
                       line_));
      return network_.noise.clear();
    }
  }

  void add_matrix(std::span<const double> numbers) {
    const int ports = *header_.ports;
    ComplexMatrix matrix(ports, ports);
    for (int row = 0; row < ports; ++row) {
      for (int column = header_.matrix == "upper" ? row : 0;
           column < (header_.matrix == "lower" ? row + 1 : ports); ++column) {
        const double size = header_.form == "db" ? std::pow(10, numbers[0] / 20) : numbers[0];
        const double angle = numbers[1] * radians_per_degree;
        matrix(row, column) = header_.form == "ri"
                                  ? Complex(size, numbers[1])
                                  : size * Complex(std::cos(angle), std::sin(angle));
        if (header_.matrix != "full") matrix(column, row) = matrix(row, column);
        numbers = numbers.subspan(2);
      }
    }
    if (ports == 2 && header_.columns_first) std::swap(matrix(0, 1), matrix(1, 0));
    if (header_.parameter != 's') matrix = to_scattering(matrix);
    if (!matrix.allFinite()) reject("these data have no finite S-parameters");
    for (int entry = 0; entry < ports * ports; ++entry)
      network_.s.push_back(matrix(entry / ports, entry % ports));
  }

  /// Version 1 states Y and Z relative to the reference, as Y·R and Z/R; version 2 in siemens and
  /// ohms.
  [[nodiscard]] ComplexMatrix to_scattering(ComplexMatrix matrix) const {
    const bool impedance = header_.parameter == 'z';
    for (int row = 0; header_.version_2 && row < matrix.rows(); ++row) {
      for (int column = 0; column < matrix.cols(); ++column) {
        matrix(row, column) *=
            std::pow(header_.reference[row] * header_.reference[column], impedance ? -0.5 : 0.5);
      }
    }
    const ComplexMatrix identity = ComplexMatrix::Identity(matrix.rows(), matrix.cols());
    return solve_dense(matrix + identity, (matrix - identity) * (impedance ? 1.0 : -1.0));
  }

  /// An instrument that drives one port alone writes "0 0" for the others' columns, whatever its
  /// format. In dB that would read as 1.
  void clear_placeholders() {
    const int ports = *header_.ports;
    for (int in = 0; in < ports && ports > 1 && header_.form == "db" && header_.parameter == 's';
         ++in) {
      bool ones = true;
      for (int i = in; i < count(network_.s); i += ports) ones = ones && network_.s[i] == 1.0;
      for (int i = in; i < count(network_.s) && ones; i += ports) network_.s[i] = 0;
    }
  }

  void warn(const std::string& text) {
    network_.warnings.push_back(diagnose({source_}, text).text());
  }

  void warn_of_references() {
    if (header_.bare_r && !comments_.any())
      warn("its option line has an R with no number, which is taken as 50 Ω");
    const std::vector<double>& reference = header_.reference;
    if (!header_.version_2 && header_.parameter != 's' &&
        std::ranges::count(reference, reference[0]) != count(reference)) {
      warn(
          "its Y or Z data have a reference per port, on which programs differ; entry i,j is taken "
          "as relative to √(Rᵢ·Rⱼ)");
    }
  }

  std::shared_ptr<const Source> source_;
  Header header_;
  Section section_ = Section::data;
  int line_ = 0;
  int first_noise_line_ = std::numeric_limits<int>::max();  ///< In `lines_`, after [Noise Data].
  PortImpedanceComments comments_;
  std::vector<double> numbers_;
  std::vector<DataLine> lines_;
  Network network_;
};

}  // namespace

std::optional<double> touchstone_number(std::string_view word) {
  std::string text(word.starts_with('+') ? word.substr(1) : word);
  std::ranges::replace_if(
      text, [](char c) { return c == 'D' || c == 'd'; }, 'e');  // Fortran's exponent.
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || std::isnan(value))
    return std::nullopt;
  return value;
}

Network parse_touchstone(Source source, std::optional<int> ports) {
  return Reader(std::move(source), ports).read();
}

Network read_touchstone(const std::filesystem::path& file) {
  return parse_touchstone(read_text(file, limits::touchstone_bytes), {});
}

void require_usable(const Network& network, const std::string& name, const Location& where) {
  if (network.frequency.empty()) fail(where, fmt::format("{} holds no frequency points", name));
}

}  // namespace loopsynth
