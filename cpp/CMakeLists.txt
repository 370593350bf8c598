# The core, its Python module and its tests. It builds on its own, given Eigen3_DIR.
cmake_minimum_required(VERSION 3.20...4.0)
project(intfill_core LANGUAGES CXX)

option(INTFILL_TESTS "Build core_tests, which needs doctest" OFF)
set(INTFILL_APART "^$" CACHE STRING "A regex of sources to compile singly, for quick rebuilds")
set(INTFILL_SANITIZE "" CACHE STRING "Sanitisers, such as address,undefined or thread")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 CONFIG REQUIRED)
endif()
find_package(Threads REQUIRED)

if(MSVC)
  add_compile_options(/utf-8 /bigobj)
else()
  # A fused multiply-add would lead the search to other points on some processors.
  add_compile_options(-Wall -Wextra -ffp-contract=off -fno-math-errno)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC takes a coroutine's templated operator new to be at odds with its operator delete.
  add_compile_options(-Wno-mismatched-new-delete)
  # It also takes a source in a unity build for a header, whose coroutines may hold no local type.
  add_compile_options(-Wno-subobject-linkage)
endif()
if(INTFILL_SANITIZE)
  add_compile_options(-fsanitize=${INTFILL_SANITIZE} -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${INTFILL_SANITIZE})
endif()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS
     util/*.cpp space/*.cpp evaluation/*.cpp models/*.cpp surrogate/*.cpp engine/*.cpp
     search/*.cpp strategy/*.cpp driver/*.cpp capi/*.cpp)
add_library(intfill_core STATIC ${core_sources})
target_include_directories(intfill_core PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(intfill_core PUBLIC Threads::Threads Eigen3::Eigen)
target_compile_definitions(intfill_core PUBLIC EIGEN_MPL2_ONLY)

# Most of the compile time goes to the same few headers, so sources are compiled in groups.
set_target_properties(intfill_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS core_sources)
  if(source MATCHES "${INTFILL_APART}")
    continue()
  elseif(source MATCHES "/registry.cpp$") # apart, so that tests/manual can replace it
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP registry)
  elseif(source MATCHES "/cpp/(search/ils|search/heuristics|models|surrogate)/")
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP search)
  else()
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP frame)
  endif()
endforeach()
# In a unit that large, GCC's default limit runs out before the hot paths are inlined.
target_compile_options(intfill_core PRIVATE $<$<CXX_COMPILER_ID:GNU>:--param=inline-unit-growth=200>)
if(INTFILL_SANITIZE)
  target_compile_options(intfill_core PRIVATE -O1) # unoptimised Eigen would take minutes to test
endif()

if(NOT COMMAND pybind11_add_module AND pybind11_DIR)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
endif()
if(COMMAND pybind11_add_module)
  file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_link_libraries(_core PRIVATE intfill_core)
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  install(TARGETS _core DESTINATION intfill)
endif()

if(INTFILL_TESTS)
  find_package(doctest CONFIG REQUIRED)
  file(GLOB test_sources CONFIGURE_DEPENDS tests/*.cpp)
  add_executable(core_tests ${test_sources})
  target_link_libraries(core_tests PRIVATE intfill_core doctest::doctest)
  set_target_properties(core_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  set_source_files_properties(tests/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  enable_testing()
  add_test(NAME core_tests COMMAND core_tests)
  add_subdirectory(tests/manual)
endif()
