# Runs after each project() of the project being built, through CMAKE_PROJECT_INCLUDE.
#
# At the end of the top directory it adds a program that links the wanted targets. That probe is
# never built: its link line in the File API is what a consumer needs. It also writes down the
# facts that if() expressions ask for. This text never changes; its input is PRESET_BUILD_*.

# No policy is left unset, since a preset may turn the warning for one into an error.
cmake_policy(PUSH)
cmake_policy(VERSION 3.22...${CMAKE_MAJOR_VERSION}.${CMAKE_MINOR_VERSION})

get_property(_preset_build_seen GLOBAL PROPERTY PRESET_BUILD_HOOK SET)
if(NOT _preset_build_seen)
  set_property(GLOBAL PROPERTY PRESET_BUILD_HOOK "${CMAKE_CURRENT_LIST_DIR}")
  include("${CMAKE_CURRENT_LIST_DIR}/environment.cmake")
  include("${CMAKE_CURRENT_LIST_DIR}/fit.cmake")
  include("${CMAKE_CURRENT_LIST_DIR}/probe.cmake")
  include("${CMAKE_CURRENT_LIST_DIR}/facts.cmake")
  if(PRESET_BUILD_KEEP_CHECKS)
    include("${CMAKE_CURRENT_LIST_DIR}/checks.cmake")
  endif()

  # Reading a variable keeps CMake from reporting it as unused.
  foreach(_preset_build_name IN LISTS PRESET_BUILD_DEFAULTS ITEMS
      PRESET_BUILD_C_FLAGS PRESET_BUILD_CXX_FLAGS PRESET_BUILD_ASM_FLAGS PRESET_BUILD_LLVM_LTO
      PRESET_BUILD_C_COMPILER PRESET_BUILD_CXX_COMPILER PRESET_BUILD_ASM_COMPILER PRESET_BUILD_MSVC_RUNTIME)
    if(DEFINED ${_preset_build_name})
      set(_preset_build_seen "${${_preset_build_name}}")
    endif()
  endforeach()

  # The libraries of other -sys crates. A toolchain file may confine searches to its own roots.
  list(PREPEND CMAKE_PREFIX_PATH $CACHE{PRESET_BUILD_PREFIXES})
  list(PREPEND CMAKE_INCLUDE_PATH $CACHE{PRESET_BUILD_INCLUDES})
  if(CMAKE_FIND_ROOT_PATH OR CMAKE_SYSROOT OR CMAKE_CROSSCOMPILING)
    list(PREPEND CMAKE_FIND_ROOT_PATH $CACHE{PRESET_BUILD_PREFIXES} $CACHE{PRESET_BUILD_INCLUDES})
  endif()

  if(DEFINED PRESET_BUILD_DEBUG_FLAG)
    add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${PRESET_BUILD_DEBUG_FLAG}>")
  endif()

  macro(_preset_build_finish)
    _preset_build_write_facts()
    _preset_build_borrow_languages()
    _preset_build_add_probes()
  endmacro()
  # Deferring twice puts the call after those that the project defers.
  cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL cmake_language DEFER CALL _preset_build_finish)
endif()

# CMake starts these from CFLAGS and its kin, but a toolchain file may have replaced them. Ours
# go last, so that all add up and the preset's can overrule.
foreach(_preset_build_name CMAKE_C_FLAGS CMAKE_CXX_FLAGS CMAKE_ASM_FLAGS)
  string(REPLACE "CMAKE_" "PRESET_BUILD_" _preset_build_ours ${_preset_build_name})
  get_property(_preset_build_seen GLOBAL PROPERTY ${_preset_build_ours} SET)
  if(DEFINED ${_preset_build_name} AND DEFINED ${_preset_build_ours} AND NOT _preset_build_seen)
    set_property(GLOBAL PROPERTY ${_preset_build_ours} ON)
    string(REPLACE " ${${_preset_build_ours}} " " " _preset_build_flags " ${${_preset_build_name}} ")
    string(STRIP "${_preset_build_flags}${${_preset_build_ours}}" _preset_build_flags)
    # A plain variable is the last resort: it would hide what the project forces into the cache.
    if(DEFINED CACHE{${_preset_build_name}})
      set_property(CACHE ${_preset_build_name} PROPERTY VALUE "${_preset_build_flags}")
    endif()
    if(NOT "${${_preset_build_name}}" STREQUAL "${_preset_build_flags}")
      set(${_preset_build_name} "${_preset_build_flags}")
    endif()
  endif()
endforeach()

_preset_build_embed_debug_information()

cmake_policy(POP)

foreach(_preset_build_name IN LISTS PRESET_BUILD_PROJECT_INCLUDE)
  include("${_preset_build_name}")
endforeach()
