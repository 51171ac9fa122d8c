# Gives StormLib::storm. On Windows, set STORM_UNICODE first to get the UNICODE build.

get_filename_component(_storm "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET StormLib::storm)
  add_library(StormLib::storm SHARED IMPORTED)
  set_target_properties(StormLib::storm PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${_storm}/include")
  if(WIN32)
    set(_storm "${_storm}/lib")
    if(CMAKE_SIZEOF_VOID_P EQUAL 4)
      set(_storm "${_storm}/x86")
    endif()
    set_target_properties(StormLib::storm PROPERTIES
      IMPORTED_IMPLIB "${_storm}/StormLib.lib"
      IMPORTED_LOCATION "${_storm}/ansi/StormLib.dll")
    if(STORM_UNICODE)
      set_target_properties(StormLib::storm PROPERTIES
        INTERFACE_COMPILE_DEFINITIONS "UNICODE;_UNICODE"
        IMPORTED_LOCATION "${_storm}/unicode/StormLib.dll")
    endif()
  else()
    set_target_properties(StormLib::storm PROPERTIES
      IMPORTED_SONAME libstorm.so.9
      IMPORTED_LOCATION "${_storm}/lib/libstorm.so.9")
  endif()
endif()
unset(_storm)
