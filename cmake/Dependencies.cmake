# System packages only; scripts/common.sh names them.
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Ceres 2.1 REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(fmt 9 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(CLI11 2.1 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(NLOPT REQUIRED IMPORTED_TARGET nlopt)
pkg_check_modules(HIGHWAY REQUIRED IMPORTED_TARGET libhwy)
find_path(TOML_INCLUDE_DIR toml++/toml.h REQUIRED)

# Ceres::ceres may be an archive with its own copies of Eigen's allocator. The shared library
# keeps them to itself, and can go into a shared object.
find_library(CERES_LIBRARY NAMES libceres.so ceres REQUIRED)

add_library(loopsynth_dependencies INTERFACE)
target_include_directories(loopsynth_dependencies SYSTEM INTERFACE ${TOML_INCLUDE_DIR}
                           $<TARGET_PROPERTY:Ceres::ceres,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(
  loopsynth_dependencies
  INTERFACE Eigen3::Eigen
            ${CERES_LIBRARY}
            glog::glog
            PkgConfig::NLOPT
            PkgConfig::HIGHWAY
            OpenMP::OpenMP_CXX
            fmt::fmt
            nlohmann_json::nlohmann_json)
