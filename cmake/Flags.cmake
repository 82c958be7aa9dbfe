# No -march here: Eigen's allocator depends on it and must match the one inside Ceres.
# The SIMD kernels choose their instruction set at run time instead.
add_library(loopsynth_flags INTERFACE)
target_compile_options(loopsynth_flags INTERFACE -Wall -Wextra -Wno-missing-field-initializers
                       -fno-math-errno $<$<BOOL:${LOOPSYNTH_WERROR}>:-Werror>)
# Plain complex division: the operands are scaled to order 1, and results are checked for NaN.
target_compile_options(loopsynth_flags INTERFACE
                       $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range -fno-semantic-interposition>)
target_compile_definitions(
  loopsynth_flags
  INTERFACE EIGEN_DONT_PARALLELIZE
            "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")

if(LOOPSYNTH_SANITIZE OR LOOPSYNTH_FUZZ)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1 -DNDEBUG")
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(loopsynth_flags INTERFACE ${sanitizers}
                         $<$<BOOL:${LOOPSYNTH_FUZZ}>:-fsanitize=fuzzer-no-link>)
  target_link_options(loopsynth_flags INTERFACE ${sanitizers})
  # Under AddressSanitizer Eigen would switch to an allocator that Ceres does not share.
  target_compile_definitions(loopsynth_flags INTERFACE EIGEN_MALLOC_ALREADY_ALIGNED=1 _GLIBCXX_ASSERTIONS)
endif()

# GCC 12 sees overlapping copies in std::string that are not there (its bug 105329).
target_compile_options(loopsynth_flags INTERFACE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)

# Most of a file's compile time goes into headers that its folder shares. Highway's files
# include themselves once per instruction set, so they stay apart.
function(compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${LOOPSYNTH_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources EXCLUDE REGEX "kernel.cpp$|/dense.cpp$|/pivoted_lu.cpp$|/nonnegative.cpp$")
  if(NOT LOOPSYNTH_UNITY)
    target_precompile_headers(${target} PRIVATE <algorithm> <complex> <filesystem> <functional> <map>
                              <memory> <optional> <random> <span> <vector> <fmt/format.h>)
  endif()
  foreach(source IN LISTS sources)
    get_filename_component(folder ${source} DIRECTORY)
    get_filename_component(group ${folder} NAME)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()
