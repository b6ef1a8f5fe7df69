# The C++ tests as one static program, which is all that the emulated machine runs.
cmake_minimum_required(VERSION 3.21)
project(avx512 LANGUAGES CXX)

set(root ${PROJECT_SOURCE_DIR}/../..)
add_subdirectory(${root} library)

file(GLOB cases CONFIGURE_DEPENDS ${root}/tests/cpp/test_*.cpp)
list(FILTER cases EXCLUDE REGEX "test_(execution|factions|limits).cpp$") # not about the kernels
add_executable(init main.cpp ${root}/tests/cpp/reference.cpp ${cases})
target_include_directories(init PRIVATE ${root}/cpp/src ${root}/tests/cpp)
target_link_libraries(init PRIVATE globalbalance)

# main.cpp stands in for these three: the instruction sets, the reference and the table of kernels.
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)
set_source_files_properties(
  ${cases} PROPERTIES COMPILE_OPTIONS "-O0;-Dsupported_kernels=widest_kernels")
set_source_files_properties(
  ${root}/tests/cpp/reference.cpp PROPERTIES COMPILE_DEFINITIONS indicators=computed_indicators)
target_link_options(init PRIVATE -static -s LINKER:--wrap=_ZN13globalbalance6detail14kAvx512KernelsE)
# libgfortran calls this at exit by a weak reference, which alone would not link it in.
target_link_options(init PRIVATE LINKER:--undefined=pthread_mutex_destroy)
