//! The names that CMake 4.5 has before any project adds to them.

const NEWEST_POLICY: u16 = 226;

#[rustfmt::skip]
const COMMANDS: &[&str] = &[
    "add_compile_options", "add_custom_command", "add_custom_target", "add_definitions",
    "add_dependencies", "add_executable", "add_library", "add_subdirectory", "add_test",
    "aux_source_directory", "block", "break", "build_command", "build_name", "cmake_diagnostic",
    "cmake_file_api", "cmake_host_system_information", "cmake_language", "cmake_minimum_required",
    "cmake_parse_arguments", "cmake_path", "cmake_pkg_config", "cmake_policy", "configure_file",
    "continue", "create_test_sourcelist", "define_property", "else", "elseif", "enable_language",
    "enable_testing", "endblock", "endforeach", "endfunction", "endif", "endmacro", "endwhile",
    "exec_program", "execute_process", "export", "export_library_dependencies", "file", "find_file",
    "find_library", "find_package", "find_path", "find_program", "fltk_wrap_ui", "foreach",
    "function", "get_cmake_property", "get_directory_property", "get_filename_component",
    "get_property", "get_source_file_property", "get_target_property", "get_test_property", "if",
    "include", "include_directories", "include_external_msproject", "include_guard",
    "include_regular_expression", "install", "link_directories", "link_libraries", "list",
    "load_cache", "load_command", "macro", "make_directory", "mark_as_advanced", "math", "message",
    "option", "output_required_files", "project", "qt_wrap_cpp", "qt_wrap_ui", "remove",
    "remove_definitions", "return", "separate_arguments", "set", "set_directory_properties",
    "set_property", "set_source_files_properties", "set_target_properties", "set_tests_properties",
    "site_name", "source_group", "string", "subdir_depends", "target_compile_definitions",
    "target_compile_features", "target_compile_options", "target_include_directories",
    "target_link_libraries", "target_sources", "try_compile", "try_run", "unset",
    "use_mangled_mesa", "utility_source", "variable_requires", "variable_watch", "while",
    "write_file",
];

#[rustfmt::skip]
const DIAGNOSTICS: &[&str] = &[
    "AUTHOR", "DEPRECATED", "EXPERIMENTAL", "INSTALL_ABSOLUTE_DESTINATION", "NON_TARGET_DIRECTIVE",
    "POLICY", "STRICT", "UNINITIALIZED", "UNUSED_CLI",
];

/// For suggestions only. The passes in `reduce` give the operators their meaning.
#[rustfmt::skip]
pub(super) const OPERATORS: &[&str] = &[
    "AND", "OR", "NOT", "COMMAND", "DEFINED", "DIAGNOSTIC", "POLICY", "RULE", "TARGET", "TEST",
    "EXISTS", "IS_ABSOLUTE", "IS_DIRECTORY", "IS_EXECUTABLE", "IS_NEWER_THAN", "IS_READABLE",
    "IS_SYMLINK", "IS_WRITABLE", "IN_LIST", "MATCHES", "PATH_EQUAL", "PATH_IS_PREFIX", "EQUAL",
    "LESS", "LESS_EQUAL", "GREATER", "GREATER_EQUAL", "STREQUAL", "STRLESS", "STRLESS_EQUAL",
    "STRGREATER", "STRGREATER_EQUAL", "VERSION_EQUAL", "VERSION_LESS", "VERSION_LESS_EQUAL",
    "VERSION_GREATER", "VERSION_GREATER_EQUAL",
];

pub(super) fn is_command(name: &str) -> bool {
    COMMANDS.iter().any(|command| command.eq_ignore_ascii_case(name))
}

pub(super) fn is_diagnostic(name: &str) -> bool {
    name.strip_prefix("CMD_").is_some_and(|name| DIAGNOSTICS.contains(&name))
}

pub(super) fn is_policy(name: &str) -> bool {
    let digits = name.strip_prefix("CMP").filter(|rest| rest.bytes().all(|b| b.is_ascii_digit()));
    digits.is_some_and(|digits| {
        digits.len() == 4 && digits.parse().is_ok_and(|n: u16| n <= NEWEST_POLICY)
    })
}
