# We lent CMake our compilers and flags in CC, CFLAGS and their kin. What the project runs, such as
# the build of a generator for the host, must see those variables as the user had them.

# Puts a variable back, if we lent it. Its own value follows a `=`, so that an empty one is there too.
function(_preset_build_restore variable)
  if("$ENV{PRESET_BUILD_OWN_${variable}}" MATCHES "^=(.*)$")
    if("${CMAKE_MATCH_1}" STREQUAL "")
      unset(ENV{${variable}})
    else()
      set(ENV{${variable}} "${CMAKE_MATCH_1}")
    endif()
    unset(ENV{PRESET_BUILD_OWN_${variable}})
  endif()
endfunction()

# A language that is enabled later gets the same through CMake's own variables.
function(_preset_build_hand_over language compiler flags)
  if(NOT CMAKE_${language}_COMPILER_LOADED)
    if(DEFINED PRESET_BUILD_${language}_COMPILER AND NOT DEFINED CMAKE_${language}_COMPILER)
      set(CMAKE_${language}_COMPILER "${PRESET_BUILD_${language}_COMPILER}" PARENT_SCOPE)
    endif()
    if(DEFINED PRESET_BUILD_${language}_FLAGS)
      set(all "${PRESET_BUILD_${language}_FLAGS}")
      if(DEFINED CMAKE_${language}_FLAGS_INIT)
        set(all "${CMAKE_${language}_FLAGS_INIT} ${all}")
      endif()
      set(CMAKE_${language}_FLAGS_INIT "${all}" PARENT_SCOPE)
    endif()
  endif()
  _preset_build_restore(${compiler})
  _preset_build_restore(${flags})
endfunction()

_preset_build_hand_over(C CC CFLAGS)
_preset_build_hand_over(CXX CXX CXXFLAGS)
_preset_build_hand_over(ASM ASM ASMFLAGS)
