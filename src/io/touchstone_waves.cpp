#include "io/touchstone_waves.hpp"

#include "io/touchstone.hpp"
#include "model/dense.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

using RowMajor = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

ComplexMatrix square_root(const ComplexMatrix& matrix) {
  ComplexMatrix vectors;
  const std::vector<Complex> values = eigenvalues(matrix, &vectors);
  ComplexMatrix scaled = vectors;
  for (int i = 0; i < count(values); ++i) scaled.col(i) *= std::sqrt(values[i]);
  return solve_dense(vectors.transpose(), scaled.transpose()).transpose();
}

}  // namespace

void PortImpedanceComments::note(std::string_view comment, const Location& where) {
  constexpr std::string_view label = "port impedance";
  const std::string lower = lower_case(comment);
  const auto says = [&](const std::string& kind) {
    return lower.find("uses the " + kind + " definition") != std::string::npos ||
           lower.find("according to the " + kind + " convention") != std::string::npos;
  };
  if (lower.find(" the ") != std::string::npos)
    waves_ = says("power") ? Waves::power : says("pseudo") ? Waves::pseudo : waves_;
  const bool labelled = lower.starts_with(label);
  if (!std::exchange(running_on_, false) && !labelled) return;
  std::vector<double> values;
  for (const std::string_view word : words_of(comment.substr(labelled ? label.size() : 0))) {
    const std::optional<double> value = touchstone_number(word);
    if (!value || !std::isfinite(*value)) return;
    values.push_back(*value);
  }
  running_on_ = !values.empty();
  if (running_on_ && numbers_.empty()) where_ = where;
  numbers_.insert(numbers_.end(), values.begin(), values.end());
}

bool PortImpedanceComments::differ_from(const Network& network) const {
  const std::size_t ports = network.ports();
  const bool matrices = numbers_.size() == 2 * network.s.size();
  for (std::size_t i = 0; i < numbers_.size(); ++i) {
    const std::size_t port = i / 2 % ports;
    const bool own = i % 2 == 0 && (!matrices || i / 2 / ports % ports == port);
    const double reference = network.reference[port];
    if (std::abs(numbers_[i] - (own ? reference : 0)) > 1e-6 * reference) return true;
  }
  return false;
}

void PortImpedanceComments::apply(Network& network) const {
  const std::size_t ports = network.ports();
  const bool matrices = numbers_.size() == 2 * network.s.size();
  if (!matrices && numbers_.size() != 2 * ports * network.frequency.size()) {
    fail(where_,
         "port impedances in comments must be one per port and point, or one matrix per point; "
         "export the data renormalised");
  }
  bool coupled = false;
  for (std::size_t i = 0; i < numbers_.size() / 2; ++i) {
    const Complex impedance(numbers_[2 * i], numbers_[2 * i + 1]);
    if (matrices && i / ports % ports != i % ports) {
      coupled = coupled || impedance != 0.0;
      continue;
    }
    if (impedance == 0.0) fail(where_, "a port impedance must not be zero");
    if (waves_ != Waves::travelling && impedance.real() <= 0)
      fail(where_, "power waves and pseudo-waves need port impedances with a positive real part");
    network.port_impedance.push_back(impedance);
  }
  if (coupled) {
    renormalize_coupled(network);
  } else if (waves_ != Waves::travelling) {
    to_travelling(network);
  }
  if (!std::ranges::all_of(network.s, is_finite))
    fail(where_, "these port impedances give no finite S-parameters");
}

// Each kind has a = F·(V + Z·I) and b = F·(V − Z′·I). Travelling waves have F = 1/2√Z and Z′ = Z,
// pseudo-waves F = √Re Z/2|Z| and Z′ = Z, and power waves F = 1/2√Re Z and Z′ = Z*.
void PortImpedanceComments::to_travelling(Network& network) const {
  const std::size_t ports = network.ports();
  const auto stretch = [&](Complex z) {
    const double root = std::sqrt(z.real());
    return (waves_ == Waves::power ? root : std::abs(z) / root) / std::sqrt(z);
  };
  for (std::size_t i = 0; i < network.s.size(); ++i) {
    const Complex out = network.port_impedance[i / ports];
    const Complex in = network.port_impedance[i / ports / ports * ports + i % ports];
    const Complex turn = waves_ == Waves::power ? out / out.real() : 1;
    const Complex direct = i / ports % ports == i % ports ? 1.0 - turn : 0;
    network.s[i] = direct + turn * network.s[i] * stretch(out) / stretch(in);
  }
}

// A field solver's terminal data have V = √Z·(a + b) and I = √Z⁻¹·(a − b), with the matrix's root.
void PortImpedanceComments::renormalize_coupled(Network& network) const {
  if (waves_ != Waves::travelling)
    fail(where_, "a full matrix of port impedances is supported only for travelling waves");
  network.port_impedance.clear();
  const int ports = count(network.reference);
  const ComplexMatrix identity = ComplexMatrix::Identity(ports, ports);
  for (std::size_t first = 0; first < network.s.size(); first += identity.size()) {
    Eigen::Map<RowMajor> s(&network.s[first], ports, ports);
    ComplexMatrix impedance(ports, ports);
    for (int i = 0; i < ports * ports; ++i)
      impedance(i / ports, i % ports) = {numbers_[2 * (first + i)], numbers_[2 * (first + i) + 1]};
    ComplexMatrix root;
    try {
      root = square_root(impedance);
    } catch (const NumericalError&) {
      fail(where_, "this matrix of port impedances has no square root");
    }
    ComplexMatrix voltage = multiply(root, identity + s);
    ComplexMatrix current = solve_dense(root, identity - s);
    for (int port = 0; port < ports; ++port) {
      voltage.row(port) /= std::sqrt(network.reference[port]);
      current.row(port) *= std::sqrt(network.reference[port]);
    }
    s = solve_dense((voltage + current).transpose(), (voltage - current).transpose()).transpose();
  }
}

}  // namespace loopsynth
