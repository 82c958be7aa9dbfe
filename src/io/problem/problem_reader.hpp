// From a document to a checked model, and changes to a document.
#pragma once

#include "io/document.hpp"
#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

/// Throws InputError with every mistake that it finds.
Model read_model(const Item& root);

/// Reads a terminal such as P[m=1]@-1, of a port or else of a node. Throws InputError.
Terminal parse_terminal(std::string_view text, bool port, const Model& model,
                        const Location& where);

/// Gives a parameter, or one cell's as in "C0[1]", a value and ends its search. Throws InputError
/// for an unknown name.
void fix_parameter(Item& root, const std::string& name, Item value);

/// Throws InputError unless the design has the model's parameters and tones.
void require_design_of(const Model& model, const Design& design);

/// The problem with a design's values and harmonic order. Search ranges stay, so that a further
/// search starts from the design. The parts that a synthesis found replace [networks].
Item with_design(Item root, const Model& model, const Design& design);

}  // namespace loopsynth
