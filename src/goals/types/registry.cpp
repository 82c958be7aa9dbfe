#include "goals/types/types.hpp"

namespace loopsynth {

const std::vector<GoalType>& goal_types() {
  static const std::vector<GoalType> types{
      goals::target(),     //
      goals::mask(),       //
      goals::bandwidth(),  //
      goals::level(),      //
      goals::parameter(),
  };
  return types;
}

}  // namespace loopsynth
