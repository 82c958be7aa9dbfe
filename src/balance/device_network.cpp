#include "balance/device_network.hpp"

#include "balance/options.hpp"
#include "solver/sampled_data.hpp"
#include "solver/terminals.hpp"

namespace loopsynth {
namespace {

/// factor/(1 + Γ)
ComplexDual over_one_plus(const ComplexDual& reflection, const Dual& factor) {
  const Dual re = 1 + reflection.re;
  return ComplexDual{re, -reflection.im} * (factor / (re * re + reflection.im * reflection.im));
}

/// A load of reflection Γ has the admittance G·(1 − Γ)/(1 + Γ), of which the port is G already.
void add_pump_loads(const Netlist& netlist, Circuit& circuit) {
  for (const PumpLoad& load : netlist.pump_loads) {
    const Lumped& port = netlist.lumped[netlist.lumped_of(load.element, load.cell)];
    add_spot_admittance(circuit, port, circuit.offset_of(load.harmonic),
                        load.reflection * over_one_plus(load.reflection, -2 * port.value));
  }
}

/// The Norton current of a pump's source, behind the load of its port.
ComplexDual loaded_current(const Netlist& netlist, const Lumped& port, const Sideband& source) {
  for (const PumpLoad& load : netlist.pump_loads) {
    if (load.element != port.owner.element || load.cell != port.owner.cell) continue;
    const ComplexDual factor = over_one_plus(load.reflection, load.transmission);
    if (netlist.same(source.offset, load.harmonic)) return source.coefficient * factor;
    if (netlist.same(source.offset, difference({}, load.harmonic)))
      return source.coefficient * conj(factor);
  }
  return source.coefficient;
}

}  // namespace

DeviceNetwork::DeviceNetwork(const Netlist& netlist, const Truncation& truncation,
                             const Probe* signal)
    : netlist_(&netlist), truncation_(truncation) {
  if (signal != nullptr) {
    signal_ = Probe{signal->name, signal->where, Probe::Kind::scattering, signal->out, signal->in};
    signal_->out.harmonic = difference(signal->out.harmonic, signal->in.harmonic);
    signal_->in.harmonic = {};
  }
  bind(netlist);
}

void DeviceNetwork::bind(const Netlist& netlist) {
  netlist_ = &netlist;
  plain_ = make_circuit(netlist);
  plain_.lowest_omega = newton_options.lowest * plain_.scales.slowest / plain_.scales.omega;
  if (!signal_) add_pump_loads(netlist, plain_);
  adopt(plain_);
  shifted_ = false;
  basis_ = first_->system().plan().basis;
  mirror_.resize(basis_.size());
  for (int h = 0; h < basis_.size(); ++h) mirror_[h] = basis_.find(difference({}, basis_[h]));
  phases_.resize(plain_.cells);
  for (int turns = 0; turns < plain_.cells; ++turns) phases_[turns] = plain_.phase(turns);
  place_devices();
  modal_.resize(devices_.size() * basis_.size());
  if (!signal_) return;
  const Terminal& in = signal_->in;
  sites_ = in.address == Terminal::Address::cell ? plain_.cells : 1;
  step_ = in.address == Terminal::Address::order ? in.position % plain_.cells : 0;
  wave_factor_ = probe_factor(*signal_, netlist, plain_);
}

void DeviceNetwork::place_devices() {
  const Scales& scales = plain_.scales;
  devices_.clear();
  for (int index = 0, branches = 0; index < count(netlist_->lumped); ++index) {
    const Lumped& part = netlist_->lumped[index];
    const int branch = part.sidebands.empty() ? -1 : branches++;
    if (!part.law) continue;
    Device device =
        part.is_junction()
            ? Device{index,
                     branch,
                     junction_taps(plain_, part, index),
                     false,
                     part.value.value / scales.impedance,
                     scales.impedance}
            : Device{index, branch, plain_.taps_between(part.from, part.to, part.owner.repeated),
                     true,  1,      scales.impedance * scales.omega};
    const double share = part.owner.repeated ? std::sqrt(plain_.cells) : 1;
    device.reading /= share;
    device.strength *= share;
    devices_.push_back(std::move(device));
  }
}

void DeviceNetwork::adopt(Circuit circuit) {
  ++binding_;
  if (first_ && first_->circuit().terms.size() == circuit.terms.size() &&
      same_structure(first_->circuit(), circuit)) {
    first_->bind(std::move(circuit));
    return;
  }
  first_ = std::make_shared<LoopSolver>(std::move(circuit), truncation_,
                                        requested_method(*netlist_->model), lanes());
  for (Batch& batch : batches_) batch.solver.reset();
}

const Lumped& DeviceNetwork::device(int index) const {
  return netlist_->lumped[devices_[index].lumped];
}

std::vector<Harmonic> DeviceNetwork::harmonics() const {
  std::vector<Harmonic> all(basis_.size());
  for (int h = 0; h < basis_.size(); ++h) all[h] = basis_[h];
  return all;
}

// Its current is twice the amplitude of its term at +f, and I behind G makes I²/8G available.
Dual DeviceNetwork::unit_power() const {
  const Probe at_source{.kind = Probe::Kind::voltage, .in = signal_->in};
  return 0.5 / (plain_.scales.impedance * probe_factor(at_source, *netlist_, plain_));
}

void DeviceNetwork::tune(std::vector<Carrier> carriers) {
  carriers_ = std::move(carriers);
  outputs_.resize(carriers_.size());
  if (std::exchange(shifted_, false)) adopt(plain_);
  int used = 0;
  for (int m = 0; m < plain_.cells; ++m) {
    for (int carrier = 0, room = 0; carrier < count(carriers_); ++carrier) {
      if (sites_ == 1 && carriers_[carrier].multiple * step_ % plain_.cells != m) continue;
      if (room-- == 0) {
        Batch& batch = ++used > count(batches_) ? batches_.emplace_back() : batches_[used - 1];
        if (std::exchange(batch.order, m) != m) batch.binding = -1;
        batch.carriers.clear();
        room = first_->batch() - 1;
      }
      batches_[used - 1].carriers.push_back(carrier);
    }
  }
  batches_.resize(used);
  factor();
}

void DeviceNetwork::shift(std::span<const Complex> slopes) {
  Circuit circuit = plain_;
  const Complex* slope = slopes.data();
  for (const Device& device : devices_) {
    const double scale = device.reading * device.strength;
    PumpedBranch& branch =
        device.branch >= 0
            ? circuit.pumped[device.branch]
            : circuit.pumped.emplace_back(PumpedBranch{device.taps, device.reactive});
    for (int h = 0; h < basis_.size(); ++h, ++slope) {
      if (total_order(basis_[h]) > newton_options.refreshed_order) continue;
      if (h != mirror_[h]) {
        branch.sidebands.push_back({basis_[h], {scale * slope->real(), scale * slope->imag()}});
        continue;
      }
      for (const Tap& row : device.taps) {
        for (const Tap& column : device.taps) {
          if (!row.draws || !column.reads) continue;
          circuit.terms.push_back({row.unknown, column.unknown, column.shift - row.shift,
                                   device.reactive ? s_basis : constant_basis,
                                   scale * slope->real() * row.weight * column.weight});
        }
      }
    }
    if (branch.sidebands.empty()) circuit.pumped.pop_back();
  }
  adopt(std::move(circuit));
  shifted_ = true;
  factor();
}

void DeviceNetwork::factor() {
  for (Batch& batch : batches_) {
    if (batch.binding != binding_) {
      if (&batch == &batches_.front()) {
        batch.solver = first_;
      } else if (batch.solver) {
        batch.solver->bind(first_->circuit());
      } else {
        batch.solver = std::make_shared<LoopSolver>(first_->system(), lanes());
      }
      batch.solver->select(batch.order);
      link(batch);
      link_terminals(batch);
      batch.binding = binding_;
    }
    std::array<Complex, most_lanes> s{};
    for (int lane = 0; lane < count(batch.carriers); ++lane)
      s[lane] = {0, carriers_[batch.carriers[lane]].omega.value};
    batch.solver->factor(batch.order, std::span(s).first(batch.carriers.size()));
  }
}

void DeviceNetwork::link(Batch& batch) const {
  const ModalSystem& system = batch.solver->system();
  batch.reads.clear();
  batch.draws.clear();
  for (int h = 0; h < basis_.size(); ++h) {
    const int planned = system.plan().basis.find(basis_[h]);
    const int order = system.order(planned);
    for (int index = 0; index < count(devices_); ++index) {
      const Device& own = devices_[index];
      const int place = index * basis_.size() + h;
      for (const Tap& tap : own.taps) {
        if (tap.unknown >= plain_.size_at(order)) continue;
        const Complex weight = tap.weight * phases_[modulo(order * tap.shift, plain_.cells)];
        if (tap.reads) {
          batch.reads.push_back({planned, tap.unknown, place, false,
                                 weight * (own.reading / device(index).law->unit.value)});
        }
        if (tap.draws) {
          batch.draws.push_back({planned, tap.unknown, place, own.reactive,
                                 std::conj(weight) * (-own.strength / sites_)});
        }
      }
    }
  }
}

void DeviceNetwork::link_terminals(Batch& batch) const {
  const ModalSystem& system = batch.solver->system();
  const HarmonicBasis& planned = system.plan().basis;
  batch.sources.clear();
  const auto add = [&](const Excitation& drive, const ComplexDual& current) {
    for (const auto& [unknown, weight] : drive.entries) {
      batch.sources.push_back(
          {drive.harmonic, unknown, current * ComplexDual{weight.real(), weight.imag()}});
    }
  };
  if (signal_) {
    const Complex in = std::conj(weight_at(signal_->in, plain_, batch.order));
    add(driving_of(attach(signal_->in, *netlist_, plain_), system, planned.find({})),
        {in.real(), in.imag()});
    const int harmonic = planned.find(signal_->out.harmonic);
    if (harmonic < 0) {
      fail(signal_->where,
           signal_->name + " joins harmonics that lie further apart than the order");
    }
    batch.output = reading_of(attach(signal_->out, *netlist_, plain_), system, harmonic);
    for (Excitation::Entry& entry : batch.output.entries)
      entry.weight *= weight_at(signal_->out, plain_, batch.order);
    return;
  }
  for (const Lumped& port : netlist_->lumped) {
    const double scale =
        plain_.scales.impedance * (port.owner.repeated ? std::sqrt(plain_.cells) : 1);
    for (const Sideband& source : port.source) {
      add(conjugated(system.reading(plain_.taps_between(port.from, port.to, port.owner.repeated),
                                    planned.find(source.offset))),
          loaded_current(*netlist_, port, source) * scale);
    }
  }
}

bool DeviceNetwork::is_driven(int carrier) const {
  return carriers_[carrier].multiple == (signal_ ? 1 : 0);
}

LaneVector DeviceNetwork::blank_source(Batch& batch) const {
  const LaneVector source = batch.solver->source();
  std::fill(source.data, source.place(basis_.size(), 0, 0), 0);
  return source;
}

void DeviceNetwork::add_drawn(const Batch& batch, int lane, const Complex* drawn,
                              const LaneVector& source, std::optional<int> parameter) {
  const int harmonics = basis_.size();
  std::ranges::fill(modal_, 0);
  const Complex* own = drawn + batch.carriers[lane] * harmonics;
  for (int site = 0; site < sites_; ++site) {
    const Complex phase = std::conj(phases_[batch.order * site % plain_.cells]);
    for (int first = 0; first < count(modal_); first += harmonics, own += carriers() * harmonics) {
      for (int h = 0; h < harmonics; ++h) modal_[first + h] += phase * own[h];
    }
  }
  const ModalSystem& system = batch.solver->system();
  const Complex s(0, carriers_[batch.carriers[lane]].omega.value);
  for (const Link& link : batch.draws) {
    if (parameter && !link.reactive) continue;
    const Complex weight = !link.reactive ? link.weight
                           : parameter
                               ? link.weight * s_change(batch, lane, link.harmonic, *parameter)
                               : link.weight * system.s_of(link.harmonic, s);
    source.add(link.harmonic, link.unknown, lane, weight * modal_[link.place]);
  }
}

void DeviceNetwork::read(Batch& batch, bool check, Complex* swings) {
  const int harmonics = basis_.size();
  batch.x = batch.solver->solve({whole_source, {}}, Direction::forward, check);
  for (int lane = 0; lane < count(batch.carriers); ++lane) {
    const int carrier = batch.carriers[lane];
    if (is_driven(carrier)) voltages_[carrier] += batch.x.read(batch.output, lane);
    std::ranges::fill(modal_, 0);
    for (const Link& link : batch.reads)
      modal_[link.place] += link.weight * batch.x.at(link.harmonic, link.unknown, lane);
    // A waveform of the pumps alone is real. Taking that part also cancels, to first order, the
    // error of solving 0 Hz beside it.
    const bool real = carriers_[carrier].multiple == 0 && carriers_[carrier].omega.value == 0;
    Complex* own = swings + carrier * harmonics;
    for (int site = 0; site < sites_; ++site) {
      const Complex phase = phases_[batch.order * site % plain_.cells] / (real ? 2.0 : 1.0);
      for (int first = 0; first < count(modal_);
           first += harmonics, own += carriers() * harmonics) {
        for (int h = 0; h < harmonics; ++h) {
          const Complex value = phase * modal_[first + h];
          own[h] += value;
          if (real) own[mirror_[h]] += std::conj(value);
        }
      }
    }
  }
}

void DeviceNetwork::solve(const Complex* drawn, double amplitude, Complex* swings, bool check) {
  std::fill_n(swings, size(), 0);
  voltages_.assign(carriers_.size(), 0);
  for (Batch& batch : batches_) {
    const LaneVector source = blank_source(batch);
    for (int lane = 0; lane < count(batch.carriers); ++lane) {
      if (drawn != nullptr) add_drawn(batch, lane, drawn, source);
      if (!is_driven(batch.carriers[lane])) continue;
      for (const Source& own : batch.sources)
        source.add(own.harmonic, own.unknown, lane, amplitude * own.current.value());
    }
    read(batch, check, swings);
  }
  const Complex direct = signal_ ? overlap(signal_->out, signal_->in, *netlist_) : 0;
  for (int carrier = 0; carrier < carriers(); ++carrier)
    outputs_[carrier] = wave_factor_.value * voltages_[carrier] - amplitude * direct;
}

Complex DeviceNetwork::voltage(const Lumped& port, const Harmonic& harmonic) const {
  const Batch& batch = batches_.front();
  const ModalSystem& system = batch.solver->system();
  const Excitation reading =
      system.reading(plain_.taps_between(port.from, port.to, port.owner.repeated),
                     system.plan().basis.find(harmonic));
  return batch.x.read(reading, 0) / (port.owner.repeated ? std::sqrt(plain_.cells) : 1);
}

void DeviceNetwork::require_data(double amplitude) const {
  if (plain_.sampled.empty()) return;
  double incident = signal_ ? unit_power().value / 2 : 0;
  for (const Lumped& port : netlist_->lumped) {
    for (const Sideband& own : signal_ ? std::span<const Sideband>() : port.source)
      incident += std::norm(own.coefficient.value()) / (4 * port.value.value);
  }
  incident *= amplitude * amplitude * plain_.scales.impedance;
  for (const Batch& batch : batches_) {
    for (int lane = 0; lane < count(batch.carriers); ++lane) {
      require_faint_beyond_data(*netlist_->model, batch.solver->system(), batch.x, lane,
                                carriers_[batch.carriers[lane]].omega.value * plain_.hertz(),
                                incident, true);
    }
  }
}

}  // namespace loopsynth
