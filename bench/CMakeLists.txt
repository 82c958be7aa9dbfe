find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(KLU_LIBRARY klu REQUIRED)
find_library(OPENBLAS_LIBRARY openblas REQUIRED)

add_executable(loopsynth_bench main.cpp baselines.cpp band_kernel.cpp large_signal.cpp)
target_include_directories(loopsynth_bench PRIVATE .)
target_include_directories(loopsynth_bench SYSTEM PRIVATE ${KLU_INCLUDE_DIR})
target_link_libraries(loopsynth_bench PRIVATE loopsynth_core ${KLU_LIBRARY} ${OPENBLAS_LIBRARY})
set_target_properties(loopsynth_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
