# Adds the targets whose description in the File API tells how to use a library.

# Gathers a directory property from the whole project.
function(_preset_build_gather property directory out)
  get_property(found DIRECTORY "${directory}" PROPERTY ${property})
  get_property(children DIRECTORY "${directory}" PROPERTY SUBDIRECTORIES)
  foreach(child IN LISTS children)
    _preset_build_gather(${property} "${child}" below)
    list(APPEND found ${below})
  endforeach()
  set(${out} "${found}" PARENT_SCOPE)
endfunction()

# A language that only a subdirectory enabled cannot link a program at the top, and a deferred call
# may not enable it. So the top takes over that directory's variables for the language.
macro(_preset_build_borrow_languages)
  _preset_build_gather(SUBDIRECTORIES "${CMAKE_SOURCE_DIR}" _preset_build_directories)
  foreach(_preset_build_directory IN LISTS _preset_build_directories)
    foreach(_preset_build_language C CXX Fortran)
      _preset_build_borrow(${_preset_build_language} "${_preset_build_directory}")
    endforeach()
  endforeach()
endmacro()

function(_preset_build_borrow language directory)
  get_directory_property(loaded DIRECTORY "${directory}" DEFINITION CMAKE_${language}_COMPILER_LOADED)
  if(CMAKE_${language}_COMPILER_LOADED OR NOT loaded)
    return()
  endif()
  get_directory_property(names DIRECTORY "${directory}" VARIABLES)
  list(FILTER names INCLUDE REGEX "^_?CMAKE_(.*_)?${language}([0-9]*_|$)")
  foreach(name IN LISTS names)
    get_directory_property(value DIRECTORY "${directory}" DEFINITION ${name})
    set(${name} "${value}" PARENT_SCOPE)
  endforeach()
endfunction()

# Adds three targets that use the libraries in ARGN:
#   <name>          a program, for its link line and include folders;
#   <name>-objects  an archive of the objects and sources that a consumer is meant to take in;
#   <name>-usage    an interface, whose definitions are free of the directory's own.
function(_preset_build_add_probe name)
  get_property(hook GLOBAL PROPERTY PRESET_BUILD_HOOK)
  if(CMAKE_C_COMPILER_LOADED)
    set(source "${hook}/probe.c")
  elseif(CMAKE_CXX_COMPILER_LOADED)
    set(source "${hook}/probe.cpp")
  elseif(CMAKE_Fortran_COMPILER_LOADED)
    set(source "${hook}/probe.f90")
  else()
    return()
  endif()
  add_executable(${name} EXCLUDE_FROM_ALL "${source}")
  add_library(${name}-objects STATIC EXCLUDE_FROM_ALL "${source}")
  set_target_properties(${name} ${name}-objects PROPERTIES
    INCLUDE_DIRECTORIES "" LINK_LIBRARIES "" LINK_OPTIONS "" COMPILE_OPTIONS ""
    AUTOMOC OFF AUTOUIC OFF AUTORCC OFF UNITY_BUILD OFF CXX_SCAN_FOR_MODULES OFF
    EXPORT_COMPILE_COMMANDS OFF)
  _preset_build_forbid_lto(${name}-objects)
  add_library(${name}-usage INTERFACE)
  target_link_libraries(${name} PRIVATE ${ARGN})
  target_link_libraries(${name}-objects PRIVATE ${ARGN})
  set_property(TARGET ${name}-usage PROPERTY INTERFACE_LINK_LIBRARIES ${ARGN})
  file(GENERATE OUTPUT "${hook}/out/${name}-$<CONFIG>-$<COMPILE_LANGUAGE>.txt"
    CONTENT "$<JOIN:$<TARGET_PROPERTY:${name}-usage,INTERFACE_COMPILE_DEFINITIONS>,\n>\n"
    TARGET ${name})
endfunction()

# Rust's linker cannot read a C compiler's bytecode. Should a later option turn LTO back on, GCC
# at least keeps the machine code beside it.
function(_preset_build_forbid_lto target)
  foreach(language C CXX Fortran)
    set_property(TARGET ${target} APPEND PROPERTY COMPILE_OPTIONS
      "$<$<COMPILE_LANG_AND_ID:${language},GNU>:-fno-lto>"
      "$<$<COMPILE_LANG_AND_ID:${language},GNU>:-ffat-lto-objects>")
    if(NOT PRESET_BUILD_LLVM_LTO)
      set_property(TARGET ${target} APPEND PROPERTY COMPILE_OPTIONS
        "$<$<COMPILE_LANG_AND_ID:${language},Clang,AppleClang>:-fno-lto>")
    endif()
  endforeach()
endfunction()

function(_preset_build_add_probes)
  get_property(hook GLOBAL PROPERTY PRESET_BUILD_HOOK)
  _preset_build_gather(BUILDSYSTEM_TARGETS "${CMAKE_SOURCE_DIR}" targets)
  set(report "")
  set(binary "")
  set(other "")
  foreach(target IN LISTS targets)
    get_property(type TARGET "${target}" PROPERTY TYPE)
    if(type MATCHES "^(STATIC|OBJECT)_LIBRARY$")
      _preset_build_forbid_lto("${target}")
    endif()
    if(type MATCHES "^(STATIC|SHARED)_LIBRARY$")
      list(APPEND binary "${target}")
    elseif(type MATCHES "^(OBJECT|INTERFACE)_LIBRARY$")
      list(APPEND other "${target}")
    endif()
  endforeach()
  foreach(target IN LISTS binary other)
    string(APPEND report "library ${target}\n")
  endforeach()

  if(DEFINED PRESET_BUILD_LINK)
    set(wanted "")
    foreach(name IN LISTS PRESET_BUILD_LINK)
      set(type "")
      if(TARGET "${name}")
        get_property(type TARGET "${name}" PROPERTY TYPE)
      endif()
      if("${type}" MATCHES "^(STATIC|SHARED|OBJECT|INTERFACE|UNKNOWN)_LIBRARY$")
        get_property(real TARGET "${name}" PROPERTY NAME)
        list(APPEND wanted "${name}")
        string(APPEND report "accepted ${name}\nwanted ${real}\n")
      endif()
    endforeach()
    _preset_build_add_probe(preset-build ${wanted})
  else()
    # Only the File API tells which library is installed, so each candidate gets a probe.
    if("${binary}" STREQUAL "")
      set(binary "${other}")
    endif()
    foreach(target IN LISTS binary)
      string(APPEND report "candidate ${target}\n")
      _preset_build_add_probe("preset-build-for-${target}" "${target}")
    endforeach()
  endif()
  file(WRITE "${hook}/out/libraries.txt" "${report}")
endfunction()
