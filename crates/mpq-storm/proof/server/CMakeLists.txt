# A project that keeps StormLib in dep/StormLib, as the World of Warcraft servers do.
cmake_minimum_required(VERSION 3.16)
project(server CXX)

add_compile_options(-Wall -Wextra -Wpedantic -Werror)
if(WIDE_PATHS)
  add_definitions(-DUNICODE -D_UNICODE)
endif()

add_subdirectory(dep/StormLib)
set_target_properties(storm PROPERTIES FOLDER dep)
install(TARGETS storm DESTINATION lib)

add_executable(extractor extractor.cpp)
target_link_libraries(extractor storm)
add_dependencies(extractor storm)
