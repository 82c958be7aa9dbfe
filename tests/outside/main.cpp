#include <iostream>
#include <loopsynth/loopsynth.hpp>

int main(int /*argc*/, char** argv) {
  const loopsynth::Result result = loopsynth::optimize(loopsynth::Problem::load(argv[1]));
  std::cout << result.design.goal("width").value << '\n';
}
