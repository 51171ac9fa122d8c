# Takes the place of a copy of StormLib: add_subdirectory gives the static library `storm`.
# It is the packed one in lib/ if that suits the compiler, and is otherwise built with Cargo.

cmake_minimum_required(VERSION 3.16)
project(StormLib VERSION 9.40 LANGUAGES C)

option(STORM_UNICODE "On Windows, take paths as UTF-16" OFF)
option(STORM_BUILD_WITH_CARGO "Build with Cargo even if a packed library suits" OFF)
set(STORM_RUST_TARGET "" CACHE STRING "Rust's name for the target; empty to derive it from the compiler")
set(STORM_CARGO_PROFILE release CACHE STRING "Cargo's profile, release or dev")

include(cmake/RustTarget.cmake)
storm_rust_target(triple)

# StormLib's sources would be compiled with the project's definitions, so those count too.
get_directory_property(definitions COMPILE_DEFINITIONS)
get_directory_property(options COMPILE_OPTIONS)
set(kind "")
if(WIN32 AND (STORM_UNICODE OR "${definitions};${options};${CMAKE_CXX_FLAGS}" MATCHES "UNICODE|-municode"))
  set(kind unicode)
elseif(WIN32)
  set(kind ansi)
endif()

set(file_name libstorm.a)
if(triple MATCHES "msvc$")
  set(file_name storm.lib)
endif()
set(library "${CMAKE_CURRENT_SOURCE_DIR}/lib/${triple}/${kind}/${file_name}")

if(EXISTS "${library}" AND NOT STORM_BUILD_WITH_CARGO)
  message(STATUS "StormLib: using the packed library for ${triple}")
  set(build "")
  set(inputs "${library}")
else()
  find_program(STORM_CARGO cargo PATHS "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
  if(NOT STORM_CARGO)
    message(FATAL_ERROR "StormLib must be built for ${triple}, and Cargo was not found. Install Rust, or set STORM_CARGO.")
  endif()
  message(STATUS "StormLib: building for ${triple} with Cargo")
  set(build COMMAND "${STORM_CARGO}" rustc --locked --package mpq-storm --crate-type staticlib
    --manifest-path "${CMAKE_CURRENT_SOURCE_DIR}/rust/Cargo.toml" --target-dir "${CMAKE_CURRENT_BINARY_DIR}/cargo"
    --target ${triple} --profile ${STORM_CARGO_PROFILE})
  if(kind STREQUAL "unicode")
    list(APPEND build --features unicode)
  endif()
  string(REGEX REPLACE "^dev$" debug profile_folder ${STORM_CARGO_PROFILE})
  set(library "${CMAKE_CURRENT_BINARY_DIR}/cargo/${triple}/${profile_folder}/${file_name}")
  file(GLOB_RECURSE inputs rust/Cargo.* rust/crates/*)
endif()

# Projects install the target and set its properties, which an imported one would not allow. So it
# is an ordinary library of one trivial source, and ours is then copied over the result.
set(source "${CMAKE_CURRENT_BINARY_DIR}/storm.c")
add_custom_command(OUTPUT "${source}" ${build}
  COMMAND "${CMAKE_COMMAND}" -E copy "${CMAKE_CURRENT_SOURCE_DIR}/cmake/storm.c" "${source}"
  COMMAND "${CMAKE_COMMAND}" -E touch "${source}"
  DEPENDS ${inputs} COMMENT "Preparing StormLib" VERBATIM)
add_library(storm STATIC "${source}")
add_library(StormLib::storm ALIAS storm)
add_custom_command(TARGET storm POST_BUILD
  COMMAND "${CMAKE_COMMAND}" -E copy "${library}" "$<TARGET_FILE:storm>" VERBATIM)

target_include_directories(storm PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/src>")
if(kind STREQUAL "unicode")
  target_compile_definitions(storm PUBLIC UNICODE _UNICODE)
endif()

if(WIN32)
  set(system_libraries ntdll userenv ws2_32 dbghelp)
elseif(APPLE)
  set(system_libraries iconv)
else()
  set(system_libraries pthread m ${CMAKE_DL_LIBS})
endif()
# target_link_libraries would bind the project's own calls of it to one of its two forms.
set_target_properties(storm PROPERTIES INTERFACE_LINK_LIBRARIES "${system_libraries}")
