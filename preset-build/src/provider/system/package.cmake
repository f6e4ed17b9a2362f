# A project that only finds an installed package. This text never changes; its input is PRESET_BUILD_*.
cmake_minimum_required(VERSION 3.22...3.31)
project(system C)

# A package of a C++ library may need the language, and one of a C library must not.
include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
endif()

if(NOT PRESET_BUILD_PREFIX STREQUAL "")
  list(PREPEND CMAKE_PREFIX_PATH "${PRESET_BUILD_PREFIX}")
  if(CMAKE_FIND_ROOT_PATH OR CMAKE_SYSROOT)
    list(PREPEND CMAKE_FIND_ROOT_PATH "${PRESET_BUILD_PREFIX}")
  endif()
endif()

# The programs on PATH, and the packages that builds here have registered, are the host's.
if(PRESET_BUILD_CROSS)
  set(CMAKE_FIND_USE_SYSTEM_ENVIRONMENT_PATH OFF)
  set(CMAKE_FIND_USE_PACKAGE_REGISTRY OFF)
endif()

if(PRESET_BUILD_STATIC)
  string(TOUPPER "${PRESET_BUILD_PACKAGE}" upper)
  set(${PRESET_BUILD_PACKAGE}_USE_STATIC_LIBS ON)
  set(${upper}_USE_STATIC_LIBS ON)
  list(PREPEND CMAKE_FIND_LIBRARY_SUFFIXES "${CMAKE_STATIC_LIBRARY_SUFFIX}")
endif()

# The version is not asked for here, since a package may refuse a request for an older major one.
find_package("${PRESET_BUILD_PACKAGE}" QUIET)

# A package may link a target of another package, and leave it to its user to find that one.
set(seen "")
get_directory_property(pending IMPORTED_TARGETS)
while(pending)
  list(APPEND seen ${pending})
  foreach(target IN LISTS pending)
    get_property(libraries TARGET ${target} PROPERTY INTERFACE_LINK_LIBRARIES)
    string(REGEX MATCHALL "[A-Za-z0-9_.+-]+::[A-Za-z0-9_.+-]+" names "${libraries}")
    foreach(name IN LISTS names)
      if(NOT TARGET ${name})
        string(REGEX REPLACE "::.*" "" name ${name})
        find_package(${name} QUIET)
      endif()
    endforeach()
  endforeach()
  get_directory_property(pending IMPORTED_TARGETS)
  list(REMOVE_ITEM pending ${seen})
endwhile()

# The files of the library itself, apart from those of its dependencies. An interface has none, so
# the targets that it links stand for it.
set(PRESET_BUILD_OWN "")
set(seen "")
set(pending "${PRESET_BUILD_LINK}")
while(pending)
  list(POP_FRONT pending target)
  if(TARGET "${target}" AND NOT target IN_LIST seen)
    list(APPEND seen "${target}")
    get_property(type TARGET "${target}" PROPERTY TYPE)
    if(type STREQUAL "INTERFACE_LIBRARY")
      get_property(libraries TARGET "${target}" PROPERTY INTERFACE_LINK_LIBRARIES)
      list(APPEND pending ${libraries})
    else()
      get_property(file TARGET "${target}" PROPERTY LOCATION_${CMAKE_BUILD_TYPE})
      list(APPEND PRESET_BUILD_OWN ${file})
    endif()
  elseif(IS_ABSOLUTE "${target}")
    list(APPEND PRESET_BUILD_OWN "${target}")
  endif()
endwhile()
