# The Python package's compiled parts. pip runs this file; cpp/ also builds on its own.
cmake_minimum_required(VERSION 3.20...4.0)
project(intfill LANGUAGES C CXX)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# Eigen comes from the cmeel-eigen wheel among the build requirements, or else from the system.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
          "from importlib.metadata import distribution as d; print(d('cmeel-eigen').locate_file('cmeel.prefix').as_posix())"
  OUTPUT_VARIABLE cmeel_prefix OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(Eigen3 CONFIG REQUIRED HINTS "${cmeel_prefix}/share/eigen3/cmake")

add_subdirectory(cpp)

# Each Cython source becomes the module of the same name.
file(GLOB_RECURSE cython_sources CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/src" src/*.pyx)
foreach(source IN LISTS cython_sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET source STEM name)
  string(MAKE_C_IDENTIFIER "${folder}/${name}" target)
  set(generated "${PROJECT_BINARY_DIR}/${target}.c")
  add_custom_command(
    OUTPUT "${generated}"
    COMMAND Python::Interpreter -m cython --depfile --output-file "${generated}"
            "${PROJECT_SOURCE_DIR}/src/${source}"
    DEPENDS "src/${source}"
    DEPFILE "${generated}.dep"
    VERBATIM)
  python_add_library(${target} MODULE WITH_SOABI "${generated}")
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} C_VISIBILITY_PRESET hidden)
  target_include_directories(${target} PRIVATE cpp/capi)
  if(NOT MSVC)
    # A fused multiply-add would round the test problems differently on some processors.
    target_compile_options(${target} PRIVATE -ffp-contract=off)
    target_link_libraries(${target} PRIVATE m)
  endif()
  install(TARGETS ${target} DESTINATION ${folder})
endforeach()

# Cython finds a header that lies beside the declarations which name it.
install(FILES cpp/capi/intfill.h src/intfill/__init__.pxd src/intfill/capi.pxd DESTINATION intfill)
