//! The ways in which an answer can reach a build, one for each command and signature in CMake's
//! manual that can carry a value. `${B}` is the build folder.

/// How an answer travels from the condition `?` to the variable `@`.
#[rustfmt::skip]
pub(crate) const ROUTES: &[&str] = &[
    "if(?)\n set(@ 1)\nendif()",
    "set(@ 1)\nif(NOT (?))\n unset(@)\nendif()",
    "function(f_@ out)\n if(?)\n  set(${out} 1 PARENT_SCOPE)\n endif()\nendfunction()\nf_@(@)",
    "function(f_@)\n if(NOT (?))\n  return()\n endif()\n set(@ 1 CACHE INTERNAL \"\")\nendfunction()\nf_@()",
    "macro(m_@ name)\n string(TOLOWER ${name} lower)\n set(${lower} 1)\nendmacro()\nif(?)\n m_@(@)\nendif()",
    "if(?)\n set_property(GLOBAL PROPERTY @ 1)\nendif()\nget_property(@ GLOBAL PROPERTY @)",
    "file(WRITE ${PROJECT_BINARY_DIR}/@.txt 0)\nif(?)\n file(WRITE ${PROJECT_BINARY_DIR}/@.txt 1)\nendif()\nfile(READ ${PROJECT_BINARY_DIR}/@.txt @)",
    "foreach(each 0 1)\n set(@ ${each})\n if(NOT (?))\n  break()\n endif()\nendforeach()",
    "if(?)\n list(APPEND names_@ @)\nendif()\nforeach(each IN LISTS names_@)\n set(${each} 1)\nendforeach()",
    "if(?)\n add_library(t_@ INTERFACE)\nendif()\nif(TARGET t_@)\n set(@ 1)\nendif()",
    "macro(act_@)\nendmacro()\nif(?)\n macro(act_@)\n  set(@ 1)\n endmacro()\nendif()\nact_@()",
    "function(f_@)\n cmake_parse_arguments(A \"YES_;NO_\" \"\" \"\" ${ARGN})\n set(@ ${A_YES_} PARENT_SCOPE)\nendfunction()\nset(how NO_)\nif(?)\n set(how YES_)\nendif()\nf_@(${how})",
    "if(?)\n function(c_@)\n endfunction()\nendif()\nif(COMMAND c_@)\n set(@ 1)\nendif()",
    "cmake_policy(SET CMP0064 NEW)\nif(?)\n add_test(NAME t_@ COMMAND true)\nendif()\nif(TEST t_@)\n set(@ 1)\nendif()",
    "if(?)\n file(MAKE_DIRECTORY ${B}/folder_@)\nendif()\nif(IS_DIRECTORY ${B}/folder_@)\n set(@ 1)\nendif()",
    "if(?)\n file(TOUCH ${B}/@.mark)\nendif()\nfile(GLOB @ ${B}/@.m*)",
    "if(?)\n cmake_policy(SET CMP0135 NEW)\nendif()\ncmake_policy(GET CMP0135 @)\ncmake_policy(VERSION 3.22)",
    "set(c_@ 1 CACHE STRING \"\")\nif(?)\n mark_as_advanced(c_@)\nendif()\nget_property(@ CACHE c_@ PROPERTY ADVANCED)",
    "if(?)\n define_property(GLOBAL PROPERTY p_@ BRIEF_DOCS a FULL_DOCS a)\nendif()\nget_property(@ GLOBAL PROPERTY p_@ DEFINED)",
    "set(@ 0)\nwhile((?) AND NOT @)\n set(@ 1)\nendwhile()",
];

/// How the variable `@`, which is 0 or 1, gets its own value back through another command.
#[rustfmt::skip]
pub(crate) const CARRIERS: &[&str] = &[
    "set(v \"\")\nstring(APPEND v ${@})\nset(@ ${v})",
    "string(JOIN \"\" @ ${@} \"\")",
    "string(REPEAT x ${@} v)\nstring(LENGTH \"${v}\" @)",
    "string(SUBSTRING 01 ${@} 1 @)",
    "string(GENEX_STRIP ${@}$<CONFIG> @)",
    "string(COMPARE EQUAL ${@} 1 @)",
    "string(REPLACE x ${@} @ x)",
    "string(REGEX MATCHALL [01] @ a${@})",
    "string(REGEX REPLACE a(.) \\\\1 @ a${@})",
    "string(REGEX MATCH a(.) v a${@})\nset(@ ${CMAKE_MATCH_1})",
    "string(FIND 01 ${@} @)",
    "math(EXPR v \"48 + ${@}\")\nstring(ASCII ${v} @)",
    "string(HEX ${@} v)\nmath(EXPR @ \"${v} - 30\")",
    "set(v ${@})\nstring(CONFIGURE [[${v}]] @)",
    "string(MD5 v ${@})\nstring(COMPARE GREATER cf ${v} @)",
    "string(JSON @ GET [5,6] ${@})\nmath(EXPR @ \"${@} - 5\")",
    "set(v 0 1)\nlist(GET v ${@} @)",
    "set(v 0 1)\nlist(FIND v ${@} @)",
    "set(v 0 1)\nlist(FILTER v INCLUDE REGEX ${@})\nlist(POP_BACK v @)",
    "set(v 1)\nlist(INSERT v ${@} 0)\nlist(POP_FRONT v @)",
    "set(v 0)\nlist(REMOVE_ITEM v ${@})\nlist(LENGTH v @)",
    "set(v 0)\nlist(TRANSFORM v REPLACE 0 ${@} OUTPUT_VARIABLE @)",
    "separate_arguments(@ UNIX_COMMAND ${@})",
    "set(v a/${@}.c)\ncmake_path(GET v STEM @)",
    "get_filename_component(@ a/${@}.c NAME_WLE)",
    "file(RELATIVE_PATH @ /a /a/${@})",
    "cmake_parse_arguments(A \"\" KEY \"\" KEY ${@})\nset(@ ${A_KEY})",
    "function(g_#)\n cmake_parse_arguments(PARSE_ARGV 0 A \"\" \"\" KEY)\n set(@ ${A_KEY} PARENT_SCOPE)\nendfunction()\ng_#(KEY ${@})",
    "option(o_# \"\" ${@})\nset(@ ${o_#})",
    "set(c_# ${@} CACHE STRING \"\")\nget_property(@ CACHE c_# PROPERTY VALUE)",
    "set(ENV{e_#} ${@})\nset(@ $ENV{e_#})",
    "set(v_0 0)\nset(v_1 1)\nset(@ ${v_${@}})",
    "set_directory_properties(PROPERTIES p_# ${@})\nget_directory_property(@ p_#)",
    "set_property(GLOBAL PROPERTY p_# ${@})\nget_cmake_property(@ p_#)",
    "add_library(t_# INTERFACE)\nset_target_properties(t_# PROPERTIES VERSION ${@})\nget_target_property(@ t_# VERSION)",
    "set_source_files_properties(check.c PROPERTIES p_# ${@})\nget_source_file_property(@ check.c p_#)",
    "add_test(NAME t_# COMMAND true)\nset_tests_properties(t_# PROPERTIES COST ${@})\nget_test_property(t_# COST @)",
    "define_property(TARGET PROPERTY q_p# INITIALIZE_FROM_VARIABLE s_q_p#)\nset(s_q_p# ${@})\nadd_library(t_# EXCLUDE_FROM_ALL check.c)\nget_target_property(@ t_# q_p#)",
    "file(CONFIGURE OUTPUT f_# CONTENT ${@})\nfile(RENAME ${B}/f_# ${B}/g_#)\nfile(STRINGS ${B}/g_# @)",
    "file(WRITE ${B}/f_# ${@})\nfile(COPY_FILE ${B}/f_# ${B}/g_#)\nfile(READ ${B}/g_# @)",
    "file(WRITE ${B}/f_# ${@})\nexecute_process(COMMAND ${CMAKE_COMMAND} -E copy_if_different ${B}/f_# ${B}/g_#)\nfile(READ ${B}/g_# @)",
    "file(WRITE ${B}/f_# ${@})\nexecute_process(COMMAND ${CMAKE_COMMAND} -E cat ${B}/f_# OUTPUT_VARIABLE @)",
    "file(CREATE_LINK ${@} ${B}/l_# SYMBOLIC)\nfile(READ_SYMLINK ${B}/l_# @)",
    "file(WRITE ${B}/f_#.cmake \"set(@ ${@})\")\nset(@ 0)\ninclude(${B}/f_#.cmake)",
    "set(v ${@})\nset(@ 0)\ncmake_language(EVAL CODE \"set(@ ${v})\")",
    "cmake_language(CALL set @ ${@})",
    "set(v ${@})\nset(@ 0)\nblock(PROPAGATE @)\n set(@ ${v})\nendblock()",
    "set(v ${@})\nset(@ 0)\nforeach(each RANGE ${v})\n set(@ ${each})\nendforeach()",
];

/// What the variable `@` decides. The first two add a source or a library.
#[rustfmt::skip]
pub(crate) const EFFECTS: &[&str] = &[
    "if(@)\n target_sources(lib PRIVATE @.c)\n target_compile_definitions(lib PRIVATE CALL_@)\nendif()",
    "if(@)\n add_subdirectory(@)\n target_link_libraries(lib PRIVATE part_@)\nendif()",
    "if(@)\n target_compile_definitions(lib PRIVATE HAS_@)\nendif()",
    "target_compile_definitions(lib PRIVATE $<$<BOOL:${@}>:HAS_@>)",
    "if(@)\n string(APPEND CMAKE_C_FLAGS \" -DHAS_@\")\nendif()",
    "if(@)\n set_source_files_properties(lib.c PROPERTIES COMPILE_OPTIONS -DHAS_@)\nendif()",
    "set(HAS_@ ${@})\nconfigure_file(@.h.in @.h)",
    "if(@)\n set_property(DIRECTORY APPEND PROPERTY COMPILE_DEFINITIONS HAS_@)\nendif()",
    "add_definitions(-DHAS_@)\nif(NOT @)\n remove_definitions(-DHAS_@)\nendif()",
    "add_library(i_@ INTERFACE)\ntarget_link_libraries(lib PRIVATE i_@)\ntarget_compile_options(i_@ INTERFACE $<$<BOOL:${@}>:-DHAS_@>)",
    "add_library(h_@ INTERFACE)\nset_target_properties(h_@ PROPERTIES FOLDER \"${@}\")\ntarget_compile_definitions(lib PRIVATE $<$<BOOL:$<TARGET_PROPERTY:h_@,FOLDER>>:HAS_@>)",
    "file(GENERATE OUTPUT @.h CONTENT \"$<$<BOOL:${@}>:#define HAS_@>\\n\")",
    "set(HAS_@ ${@})\nconfigure_file(@.h.in @.tmp)\nexecute_process(COMMAND ${CMAKE_COMMAND} -E copy_if_different @.tmp @.h WORKING_DIRECTORY ${B})",
    "set(HAS_@ ${@})\nconfigure_file(@.h.in @.tmp)\nadd_custom_command(OUTPUT @.h COMMAND ${CMAKE_COMMAND} -E copy @.tmp @.h)\ntarget_sources(lib PRIVATE ${B}/@.h)",
    "function(late_@)\n if(@)\n  target_compile_definitions(lib PRIVATE HAS_@)\n endif()\nendfunction()\ncmake_language(DEFER CALL late_@)",
];

/// What it may do that is no part of the library.
#[rustfmt::skip]
pub(crate) const IDLE_EFFECTS: &[&str] = &[
    "if(@)\n message(STATUS found)\nendif()",
    "add_executable(test_@ EXCLUDE_FROM_ALL check.c)\nif(@)\n target_link_options(test_@ PRIVATE -Wl,-z,now)\nendif()",
    "if(@)\n add_custom_target(docs_@ COMMAND doxygen)\n install(FILES lib.c DESTINATION doc)\nendif()",
];
