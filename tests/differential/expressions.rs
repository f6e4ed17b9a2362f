//! `if()` expressions and regular expressions, against `cmake -P`.

use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use preset_core::internal::Pattern;
use preset_core::{Host, Scope};
use preset_tests::{cmake, write, Cmake, Run};

use crate::{chance, compare, pick, regex, several, subject, word, Outcome};

const VARIABLES: [(&str, &str); 12] = [
    ("T", "ON"),
    ("F", "OFF"),
    ("EMPTY", ""),
    ("NUM", "64"),
    ("ZERO", "0.0"),
    ("NAME", "NUM"),
    ("VER", "1.2.10"),
    ("LIST", r"a;;64;[x;y];b\;c"),
    ("WORDS", "1;AND;0"),
    ("OPEN", "("),
    ("LOST", "x-NOTFOUND"),
    ("2", "OFF"),
];
const ENVIRONMENT: [(&str, &str); 2] = [("SET", "64"), ("BLANK", "")];

const VALUES: &str = r#"T F EMPTY NUM ZERO NAME VER LIST LOST MISSING UNIX WIN32 a b 1 0 2 64 on Off y N
    ignore NOTFOUND notfound x-notfound 00 -0 0.5 .5 5. 1e2 1e 1e+ 0x40 0x 0x. 0x1p6 0xg 1abc +64 inf infin
    -Infinity nan nan(1) 1e-999 1.2 1.2.10 1.02.010 1..2 1.2a.3 v1 99999999999999999999.1 "" "T" "1" "0.0"
    "NUM" "AND" "(" "\t1" "1\n" "a;b" "${T}" "${EMPTY}" "${LIST}" ${T} ${NUM} ${${NAME}} ${NAME} $ENV{SET}
    $CACHE{NUM} "$ENV{BLANK}" [[T]] [=[1]=] [[${T}]] b\;c "[x;y]" é "a\"b" CMAKE_MATCH_0 CMAKE_MATCH_1
    CMAKE_MATCH_COUNT"#;
const NOISE: &str = r#"NOT AND OR ( ) () MATCHES EQUAL DEFINED EXISTS IN_LIST not ${EMPTY} ${WORDS} ${OPEN} \(
    \) ${LIST} " [[ [ [= ]] = ${ ${T $foo{x} ${a*b} $ $$ @T@ ${T@} \a \ \; \$ a"b"c a"b $(X) $(X #[[c]] #[[
    a#b a;b ; a[b;c] [=a [[1]]1 "1""1" "1"[[1]] ${a\;} ${$} $ENV{} ${} STR VERSION_ STRSTREQUAL"#;
const PATHS: &str = r#"file folder folder/ link dangling script missing "" / // /a /a/ /a//b /a/b /a/b/ /a/./b
    /a/bc a a/ a/b . ./ .. ~ ~/x //a C:/x a\\b newer file/"#;
const COMPARISONS: &str = "EQUAL LESS LESS_EQUAL GREATER GREATER_EQUAL";

#[test]
fn generated_expressions_evaluate_as_in_cmake() {
    let folder = sample_files();
    compare(600, &["true", "false", "error"], |rng| {
        let mut words = expression(rng, 3);
        for _ in 0..pick(rng, &[0, 0, 0, 1, 1, 2]) {
            match rng.u32(..4) {
                0 if !words.is_empty() => _ = words.remove(rng.usize(..words.len())),
                _ => words.insert(rng.usize(..=words.len()), word(rng, NOISE).to_owned()),
            }
        }
        let spaced = words.iter().map(|word| {
            word.clone()
                + if chance(rng, 96) { " " } else { pick(rng, &["", "\n", "\t", " # c\n"]) }
        });
        case(folder.path(), &spaced.collect::<String>())
    });
}

#[test]
fn generated_regular_expressions_match_as_in_cmake() {
    let folder = sample_files();
    compare(300, &["true", "false", "error"], |rng| {
        let text = subject(rng);
        let pattern = regex(rng, true);
        let group = rng.bool().then(|| {
            format!("AND CMAKE_MATCH_{} STREQUAL \"{}\"", rng.u8(..2), word(rng, "a b ab"))
        });
        case(
            folder.path(),
            &format!("[==[{text}]==] MATCHES [==[{pattern}]==] {}", group.unwrap_or_default()),
        )
    });
}

#[test]
fn nested_groups_capture_what_they_do_in_cmake() {
    let folder = sample_files();
    compare(300, &["true", "false", "error"], |rng| {
        let text = several(rng, 0..9, |rng| word(rng, "a a b b c")).concat();
        let pattern = nested_regex(rng, 2);
        let captures = Pattern::new(&pattern).ok().and_then(|pattern| pattern.find(&text));
        let mut expression = format!("[[{text}]] MATCHES [==[{pattern}]==]");
        for (number, range) in captures.into_iter().flatten().take(10).enumerate() {
            let part = &text[range.unwrap_or_default()];
            let name = format!("CMAKE_MATCH_{number}");
            expression += &match part {
                "" => format!(" AND NOT {name}"),
                _ => format!(" AND {name} STREQUAL [[{part}]]"),
            };
        }
        case(folder.path(), &expression)
    });
}

#[test]
fn the_size_limit_of_a_regular_expression_is_cmakes() {
    let folder = sample_files();
    let around = |piece: &str, most: usize| {
        [most, most + 1]
            .map(|count| case(folder.path(), &format!("b MATCHES [==[{}]==]", piece.repeat(count))))
    };
    for (piece, most) in [("a", 65523), ("a+", 8190), ("[a-z]", 2184), ("ab?|", 2978)] {
        let [within, beyond] =
            around(piece, most).map(|outcome| outcome.map_err(|why| why[..60].to_owned()).unwrap());
        assert!(within != ["error"] && beyond == ["error"], "{piece}: {within:?} {beyond:?}");
    }
}

fn sample_files() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let script = "touch -t 200001010000 file script; chmod +x script; touch newer; mkdir folder; ln -s file link; ln -s nothing dangling";
    Command::new("sh").args(["-c", script]).current_dir(&folder).ran().ok();
    folder
}

fn nested_regex(rng: &mut Rng, depth: u32) -> String {
    let piece = |rng: &mut Rng| {
        let atom = if depth > 0 && chance(rng, 40) {
            format!("({})", nested_regex(rng, depth - 1))
        } else {
            word(rng, "a a a b b b c . [ab] [^a] ^ $").to_owned()
        };
        atom + pick(rng, &["", "", "", "", "", "*", "+", "?"])
    };
    several(rng, 1..3, |rng| several(rng, 1..4, piece).concat()).join("|")
}

fn expression(rng: &mut Rng, depth: u32) -> Vec<String> {
    let words = |rng: &mut Rng, lists: &[&'static str]| {
        lists.iter().map(|list| word(rng, list).to_owned()).collect()
    };
    match rng.u32(..if depth == 0 { 11 } else { 19 }) {
        0 | 1 => words(rng, &[VALUES]),
        2..=4 => {
            let operator = format!("{}{}", pick(rng, &["", "", "STR", "VERSION_"]), word(rng, COMPARISONS));
            vec![word(rng, VALUES).to_owned(), operator, word(rng, VALUES).to_owned()]
        }
        5 => words(rng, &[VALUES, "IN_LIST", "LIST \"LIST\" EMPTY NUM MISSING WORDS"]),
        6 => vec![word(rng, VALUES).to_owned(), "MATCHES".to_owned(), format!("[==[{}]==]", pick(rng, &["(6)(4)", "^$", "(.)", "(x)?", "("]))],
        7 => words(rng, &["DEFINED", "T EMPTY MISSING ENV{SET} ENV{BLANK} ENV{NONE} ENV{} CACHE{T} CACHE{UNIX} \"T\" CMAKE_MATCH_1"]),
        8 => words(rng, &["EXISTS IS_DIRECTORY IS_SYMLINK IS_ABSOLUTE IS_READABLE IS_WRITABLE IS_EXECUTABLE", PATHS]),
        9 => words(rng, &[PATHS, "PATH_EQUAL PATH_IS_PREFIX PATH_IS_PREFIX IS_NEWER_THAN", PATHS]),
        10 => words(rng, &["COMMAND POLICY DIAGNOSTIC TARGET TEST RULE", "if ENDIF add_library project ctest_test mine CMP0000 CMP0226 CMP0227 CMP12 cmp0001 CMD_AUTHOR CMD_STRICT CMD_NONE"]),
        11 | 12 => [vec!["NOT".to_owned()], expression(rng, depth - 1)].concat(),
        13 | 14 => [vec!["(".to_owned()], expression(rng, depth - 1), vec![")".to_owned()]].concat(),
        _ => {
            let mut all = expression(rng, depth - 1);
            all.extend(several(rng, 1..4, |rng| [words(rng, &["AND OR"]), expression(rng, depth - 1)].concat()).concat());
            all
        }
    }
}

fn case(folder: &Path, expression: &str) -> Outcome {
    let mut scope = Scope::new(&Host::new(ENVIRONMENT));
    scope.set_base(folder);
    // A script has no targets or tests, which is the one case where we can know that.
    scope.assume_empty_project();
    for (name, value) in VARIABLES.iter() {
        scope.define(name, value);
    }
    let ours = match scope.evaluate(expression) {
        Ok(true) => "true",
        Ok(false) => "false",
        Err(_) => "error",
    };

    let scratch = tempfile::tempdir().unwrap();
    let script = scratch.path().join("case.cmake");
    let branches = "message(STATUS true)\nelse()\nmessage(STATUS false)\nendif()";
    write(
        &script,
        format!("cmake_minimum_required(VERSION 4.5)\nif({expression}\n)\n{branches}\n"),
    );
    let mut command = Command::new(cmake(Cmake::Newest));
    command.args(VARIABLES.map(|(name, value)| format!("-D{name}={value}"))).arg("-P").arg(script);
    let ran = command.current_dir(folder).env_clear().envs(ENVIRONMENT).ran();
    let theirs =
        if ran.code == Some(0) { ran.out.trim().trim_start_matches("-- ") } else { "error" };
    if ours == theirs {
        Ok(vec![ours])
    } else {
        Err(format!("we say {ours}, CMake says {theirs}: {expression}"))
    }
}
