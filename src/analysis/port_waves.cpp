#include "analysis/port_waves.hpp"

#include <atomic>
#include <numeric>

#include "balance/operating_point.hpp"
#include "model/element_type.hpp"
#include "solver/collocation.hpp"
#include "solver/sampled_data.hpp"

namespace loopsynth {
namespace {

/// The most by which the errors of the blocks' models could change the output of `adjoint` in the
/// solution `x`, at a frequency in Hz.
double doubt_of_output(const ModalSystem& system, const LaneVector& x, const LaneVector& adjoint,
                       double frequency) {
  const Circuit& circuit = system.circuit();
  double doubt = 0;
  for (const PlacedBlock& block : circuit.blocks) {
    const FittedNetwork& model = block.element->data->fitted();
    for (int h = 0; h < system.harmonics(); ++h) {
      const double own = std::abs(frequency + system.offset(h) * circuit.hertz());
      const double signal = circuit.scales.natural / two_pi;
      doubt += (model.doubt(own, signal) + model.misfit(own).norm()) *
               std::sqrt(incident_power(block, system, x, h, 0)) *
               leaving_gains(block, system, adjoint, h, 0).norm();
    }
  }
  return doubt;
}

}  // namespace

PortWaves::PortWaves(const Model& model, const Values& values, Loaded loaded, Truncation window,
                     const Truncation& solved)
    : model_(model),
      loaded_(loaded),
      window_(std::move(window)),
      resolution_(resolution_for(solved)),
      netlist_(make_netlist(model, with_models(values), resolution_)),
      solver_(driven_circuit(netlist_, solved), netlist_.clock.rest(solved),
              requested_method(model)) {
  attach_ports();
}

void PortWaves::bind(const Values& values) {
  netlist_ = make_netlist(model_, with_models(values), resolution_);
  solver_.bind(driven_circuit(netlist_, resolution_.harmonics),
               netlist_.clock.rest(resolution_.harmonics));
  attach_ports();
}

void PortWaves::attach_ports() {
  const Circuit& circuit = solver_.circuit();
  const bool stated = has_mismatch(model_);
  const std::vector<Harmonic> harmonics =
      resolved_harmonics(netlist_.clock, netlist_.locks, window_);
  channels_.clear();
  largest_reflection_ = 0;
  for (const Lumped& part : netlist_.lumped) {
    if (!part.port || (stated && !part.reflection)) continue;
    const Dual reflection = part.reflection.value_or(0);
    if (loaded_ == Loaded::as_stated && reflection.value == 0) continue;
    if (reflection.value > largest_reflection_.value) largest_reflection_ = reflection;
    const bool hub = model_.elements[part.owner.element].hub;
    for (const Harmonic& harmonic : harmonics) {
      const Terminal terminal{true, part.owner.element,
                              hub ? Terminal::Address::hub : Terminal::Address::cell,
                              part.owner.cell, harmonic};
      channels_.push_back({attach(terminal, netlist_, circuit),
                           solver_.system().plan().basis.find(netlist_.clock.rest(harmonic)),
                           sqrt(part.value * (2 * circuit.scales.impedance)), reflection,
                           circuit.offset_of(harmonic) * circuit.hertz()});
    }
  }
  for (Channel& channel : channels_)
    channel.weight = loaded_ == Loaded::alike ? 1 : channel.weight / largest_reflection_;
}

double PortWaves::work() const {
  constexpr double per_entry = 30;  // Reading it, and a share of the singular values.
  const Circuit& circuit = solver_.circuit();
  const Plan& plan = solver_.system().plan();
  const double solve = 4.0 * plan.with_hub.slots * plan.basis.size();
  double columns = 0;
  for (const Channel& channel : channels_) {
    const bool hub = channel.attachment.terminal.address == Terminal::Address::hub;
    columns += hub ? 1 : circuit.cells;
  }
  const double rows = columns / circuit.cells;
  return circuit.cells * plan.work() + columns * (solve + rows * std::max(per_entry, rows / 2));
}

std::vector<int> PortWaves::present() const {
  std::vector<int> indices;
  for (int i = 0; i < count(channels_); ++i) {
    if (channels_[i].attachment.terminal.address != Terminal::Address::hub ||
        solver_.system().order(channels_[i].harmonic) == 0)
      indices.push_back(i);
  }
  return indices;
}

double PortWaves::photon_unit(int channel, double frequency) const {
  return std::sqrt(std::abs(frequency + channels_[channel].offset) / solver_.circuit().hertz() +
                   1e-12);
}

Transfers PortWaves::transfers_among(const std::vector<int>& channels) const {
  Transfers transfers{.drives = count(channels)};
  for (const auto vector_of : {driving_of, reading_of}) {
    for (const int index : channels) {
      transfers.vectors.push_back(
          vector_of(channels_[index].attachment, solver_.system(), channels_[index].harmonic));
    }
  }
  // Outputs in one harmonic share its solution.
  std::vector<int> outputs(channels.size());
  std::iota(outputs.begin(), outputs.end(), count(channels));
  std::ranges::stable_sort(outputs, {},
                           [&](int output) { return transfers.vectors[output].harmonic; });
  transfers.pairs.reserve(channels.size() * channels.size());
  for (int drive = 0; drive < count(channels); ++drive) {
    for (const int output : outputs) transfers.pairs.push_back({drive, output});
  }
  return transfers;
}

std::vector<std::vector<GainBlock>> PortWaves::at(std::span<const double> frequencies) {
  const Circuit& circuit = solver_.circuit();
  std::vector<std::vector<GainBlock>> blocks(frequencies.size(),
                                             std::vector<GainBlock>(circuit.cells));
  for (int m = 0; m < circuit.cells; ++m) {
    solver_.select(m);
    const std::vector<int> own = present();
    const int size = count(own);
    const Transfers all_pairs = transfers_among(own);
    const int lanes = solver_.batch();
    const int batches = size == 0 ? 0 : (count(frequencies) + lanes - 1) / lanes;
    std::atomic<int> singular = 0;
    solver_.share(batches, [&](int batch, LoopSolver& solver) {
      const int first = batch * lanes;
      std::vector<Complex> s(std::min(lanes, count(frequencies) - first));
      for (int lane = 0; lane < count(s); ++lane) {
        s[lane] = circuit.s_at(frequencies[first + lane]);
        blocks[first + lane][m] = {own, ComplexMatrix(size, size)};
      }
      solver.factor(m, s);
      Transfers transfers = all_pairs;
      solver.read_transfers(transfers);
      for (int lane = 0; lane < count(s); ++lane) {
        ComplexMatrix& matrix = blocks[first + lane][m].matrix;
        for (const Transfers::Pair& pair : transfers.pairs)
          matrix(pair.output - size, pair.drive) = pair.values[lane];
        for (int i = 0; i < size; ++i) {
          const Channel& channel = channels_[own[i]];
          const double unit = photon_unit(own[i], frequencies[first + lane]);
          matrix.row(i) *= channel.weight.value * channel.factor.value / unit;
          matrix.col(i) *= channel.factor.value * unit;
          matrix(i, i) -= channel.weight.value;
        }
        if (matrix.allFinite()) continue;
        matrix.setZero();
        ++singular;
      }
    });
    if (singular > 1) throw NumericalError("the circuit's equations are singular over a band");
  }
  return blocks;
}

LaneVector PortWaves::superpose(const std::vector<int>& channels, const Eigen::VectorXcd& amounts,
                                Direction direction) {
  const ModalSystem& system = solver_.system();
  std::map<int, Excitation> by_harmonic;
  for (int i = 0; i < count(channels); ++i) {
    const Channel& channel = channels_[channels[i]];
    Excitation& sum = by_harmonic[channel.harmonic];
    sum.harmonic = channel.harmonic;
    const Excitation unit = (direction == Direction::forward ? driving_of : reading_of)(
        channel.attachment, system, channel.harmonic);
    for (const auto& entry : unit.entries)
      sum.entries.push_back({entry.unknown, entry.weight * amounts[i]});
  }
  LaneVector x;
  std::vector<double> total;
  for (const auto& entry : by_harmonic) {
    x = solver_.solve(entry.second, direction);
    total.resize(std::size_t{2} * x.lanes * x.unknowns * system.harmonics());
    for (std::size_t i = 0; i < total.size(); ++i) total[i] += x.data[i];
  }
  std::ranges::copy(total, x.data);
  return x;
}

// With S = W·(F·Z·F − 1) and σ = uᴴ·D·S·D⁻¹·v, the slope of Z takes one solution for the drives
// F·D⁻¹·v and one adjoint. D is at its best, so its own change does not count.
Dual PortWaves::with_slopes(const ScaledGain& gain, const Dual& frequency) {
  const Circuit& circuit = solver_.circuit();
  std::vector<Complex> slopes(circuit.active);
  Complex by_frequency;
  double doubt = 0;
  for (const Singular& own : gain.largest) {
    solver_.factor(own.block, std::array{circuit.s_at(frequency.value)});
    const std::vector<int> channels = present();
    Eigen::VectorXcd drives = own.right;
    Eigen::VectorXcd readings = own.left.conjugate();
    for (int i = 0; i < count(channels); ++i) {
      const Channel& channel = channels_[channels[i]];
      const double scale = gain.scale[channels[i]] / photon_unit(channels[i], frequency.value);
      drives[i] *= channel.factor.value / scale;
      readings[i] *= channel.weight.value * channel.factor.value * scale;
      const double out = own.value * std::norm(own.left[i]);
      const double by_factor =
          out + own.value * std::norm(own.right[i]) +
          2 * channel.weight.value * (std::conj(own.left[i]) * own.right[i]).real();
      for (int k = 0; k < count(slopes); ++k) {
        slopes[k] += own.weight * (out * channel.weight.slope(k) / channel.weight.value +
                                   by_factor * channel.factor.slope(k) / channel.factor.value);
      }
    }
    const LaneVector x = superpose(channels, drives, Direction::forward);
    const LaneVector adjoint = superpose(channels, readings, Direction::adjoint);
    doubt += own.weight * doubt_of_output(solver_.system(), x, adjoint, frequency.value);
    const std::span<const Complex> through = solver_.sensitivities();
    for (int k = 0; k < count(slopes); ++k) slopes[k] += own.weight * through[k];
    by_frequency += own.weight * through[circuit.active] * circuit.s_at(1);
    for (int i = 0; i < count(channels) && netlist_.clock.any(); ++i) {
      const Channel& channel = channels_[channels[i]];
      add_factor_slopes(channel.attachment, Direction::forward, x, channel.harmonic, 0,
                        own.weight * readings[i], slopes);
      add_factor_slopes(channel.attachment, Direction::adjoint, adjoint, channel.harmonic, 0,
                        own.weight * drives[i], slopes);
    }
  }
  Dual bound = gain.bound;
  for (const Complex slope : slopes) bound.slopes.push_back(slope.real());
  // A passive part adds no gain of its own, so its error counts only beside the gain that is there.
  if (!circuit.has_gain()) doubt = std::min(doubt, std::max(gain.bound - 1, 0.0));
  return chain(gain.bound + doubt, 1, bound, by_frequency.real(), frequency);
}

}  // namespace loopsynth
