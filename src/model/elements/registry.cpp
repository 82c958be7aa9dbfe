#include "model/elements/elements.hpp"

namespace loopsynth {

const std::vector<ElementType>& element_types() {
  static const std::vector<ElementType> types{
      elements::resistor(),       //
      elements::conductance(),    //
      elements::timed_switch(),   //
      elements::capacitor(),      //
      elements::varactor(),       //
      elements::inductor(),       //
      elements::junction(),       //
      elements::mutual(),         //
      elements::transformer(),    //
      elements::line(),           //
      elements::coupled_lines(),  //
      elements::touchstone(),     //
      elements::spice(),          //
      elements::port(),
  };
  return types;
}

}  // namespace loopsynth
