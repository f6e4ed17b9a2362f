//! Real compilers as the judge. Bindings are made for a generated header, and one thing is changed
//! for the user. Then either the check refuses, or Rust and C agree in a running program.

mod case;

use std::fs;
use std::path::Path;
use std::process::Command;

use preset_bindings_check::stored::{Item, Variant};
use preset_bindings_check::{Checker, Job};
use preset_shared::recipe::Bindings;
use preset_shared::toolchain::Compiler;

use self::case::Case;
use crate::generate::generate;

#[rustfmt::skip]
const FLAGS: &[&str] = &[
    "-fshort-enums", "-fpack-struct", "-fpack-struct=4", "-funsigned-char", "-fshort-wchar",
    "-mms-bitfields", "-funsigned-bitfields", "-std=gnu99",
];

/// The program runs here, so it is the author who has the other target.
const AUTHORS: &[&str] = &["i686-linux-gnu-gcc", "aarch64-linux-gnu-gcc", "x86_64-w64-mingw32-gcc"];

const INCLUDES: &str =
    "#include <stddef.h>\n#include <stdint.h>\n#include <sys/types.h>\n#include <time.h>\n";

const C_START: &str = "#include <stdarg.h>\n#include \"case.h\"\ndouble seen[999];
static double sum(const char *text, size_t size) {
    double sum = 0;
    while (size--) sum = 3 * sum + 1 + (unsigned char)*text++;
    return sum;
}\n";

const RUST_START: &str = r#"#![allow(warnings)]
mod by_hand { extern "C" { pub static seen: [f64; 999]; } }
#[track_caller]
unsafe fn agree(id: usize, rust: f64) { assert_eq!(rust, std::ptr::read_volatile(&by_hand::seen[id]), "value {id}"); }
trait Number { fn of(it: i64) -> Self; fn is_negative(self) -> bool; }
macro_rules! numbers { ($($kind:ty)*) => { $(impl Number for $kind {
    fn of(it: i64) -> Self { it as _ }
    fn is_negative(self) -> bool { self < 0 as _ }
})* } }
numbers!(i8 i16 i32 i64 u8 u16 u32 u64 usize f32 f64);
"#;

#[derive(Debug, PartialEq)]
enum Outcome {
    Agrees,
    /// By the check, and whether the bindings would have given the right values all the same.
    Refused {
        was_right: bool,
    },
    /// By rustc, which does not lay out a record as C does, or does not accept what bindgen wrote.
    Rejected(String),
    Wrong(String),
}

fn job(folder: &Path, program: &str, flags: &[&str], case: &Case) -> Job {
    let style = if case.has_rust_enums { "rust" } else { "consts" };
    let args = ["--default-enum-style", style].map(String::from).to_vec();
    let machine = ["64", "linux", "gnu", "x86_64"].map(String::from).to_vec();
    let [target, style, input] = [const { String::new() }; 3];
    Job {
        settings: Bindings { headers: vec!["case.h".into()], args, ..Bindings::default() },
        variant: Variant { target, style, input, machine, features: Vec::new() },
        compiler: Compiler {
            program: program.into(),
            target_flags: vec!["-fPIC".into()],
            ..Compiler::default()
        },
        flags: flags.iter().map(ToString::to_string).collect(),
        clang_args: Vec::new(),
        includes: format!("#include \"{}/case.h\"\n", folder.display()),
        folder: folder.to_owned(),
        own_dirs: vec![folder.to_owned()],
        is_installed: false,
        unused_project: None,
        scratch: folder.join("out/work/bindings"),
    }
}

fn succeeds(command: &mut Command, folder: &Path) -> Result<(), String> {
    let ran = command.current_dir(folder).output().unwrap();
    let said = String::from_utf8_lossy(&ran.stderr);
    ran.status.success().then_some(()).ok_or(format!("{}: {said}", ran.status))
}

/// Builds and runs the program with these bindings.
fn run(rust: &[String], statements: &[&str], objects: &[&Path], folder: &Path) -> Outcome {
    let body = statements.join(" }\n{ ");
    let text =
        format!("{RUST_START}{}\nfn main() {{ unsafe {{\n{{ {body} }} }} }}", rust.join("\n"));
    fs::write(folder.join("main.rs"), text).unwrap();
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition=2021", "main.rs"]);
    rustc.args(objects.iter().map(|object| format!("-Clink-arg={}", object.display())));
    match succeeds(&mut rustc, folder)
        .map(|()| succeeds(&mut Command::new(folder.join("main")), folder))
    {
        Err(why) => Outcome::Rejected(why),
        Ok(Err(why)) => Outcome::Wrong(why),
        Ok(Ok(())) => Outcome::Agrees,
    }
}

fn judge(seed: u64, folder: &Path) -> Outcome {
    let mut random = fastrand::Rng::with_seed(!seed);
    let of_author = Case::new(seed, None);
    let (mut author, user) = ("gcc", ["gcc", "clang"][random.usize(..2)]);
    let (mut changed, mut flags) = (None, vec!["-DCHANGED"]);
    match random.usize(..10) {
        0 | 1 => flags.push(FLAGS[random.usize(..FLAGS.len())]),
        2 | 3 => author = AUTHORS[random.usize(..AUTHORS.len())],
        _ => changed = Some(random.usize(..of_author.sites)),
    }
    let of_user = Case::new(seed, changed);
    let header =
        format!("{INCLUDES}#ifdef CHANGED\n{}#else\n{}#endif\n", of_user.header, of_author.header);
    fs::write(folder.join("case.h"), header).unwrap();
    fs::write(folder.join("case.c"), C_START.to_owned() + &of_user.definitions).unwrap();
    succeeds(Command::new(user).args(&flags).args(["-w", "-fPIC", "-c", "case.c"]), folder)
        .unwrap();

    let items = generate(&job(folder, author, &[], &of_author)).unwrap().items;
    let items: Vec<&Item> = items.iter().collect();
    let job = job(folder, user, &flags, &of_author);
    let verdict = Checker::new(&job).unwrap().fit(&items, author == "gcc", "wrapper_").unwrap();
    let statements = |left_out: &[String]| {
        let kept = of_author.statements.iter().filter(|(name, _)| !left_out.contains(name));
        Vec::from_iter(kept.map(|(_, text)| text.as_str()))
    };
    let library = Path::new("case.o");
    match verdict {
        Ok(fitted) => {
            let objects = Vec::from_iter(fitted.wrappers.as_deref().into_iter().chain([library]));
            run(&fitted.rust, &statements(&fitted.left_out), &objects, folder)
        }
        Err(why) => {
            assert!(
                changed.is_some() || flags.len() > 1 || author != "gcc",
                "nothing differs: {why}"
            );
            let rust = preset_bindings_check::unchecked(&items).rust;
            Outcome::Refused {
                was_right: run(&rust, &statements(&[]), &[library], folder) == Outcome::Agrees,
            }
        }
    }
}

/// `PRESET_TEST_CASES` is how many run, and `PRESET_TEST_SEED` the first.
#[test]
#[ignore = "needs libclang, Clang and cross compilers"]
fn the_check_refuses_or_rust_and_c_agree() {
    let number = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let first = number("PRESET_TEST_SEED", 0);
    let (mut agreed, mut refused, mut needlessly, mut rejected, mut wrong) =
        (0, 0, 0, 0, Vec::new());
    for seed in first..first + number("PRESET_TEST_CASES", 16) {
        let folder = tempfile::tempdir().unwrap();
        match judge(seed, folder.path()) {
            Outcome::Agrees => agreed += 1,
            Outcome::Refused { was_right } => {
                (refused, needlessly) = (refused + 1, needlessly + usize::from(was_right))
            }
            Outcome::Rejected(why) if why.contains("does not lay out") || why.contains("E0588") => {
                println!("seed {seed}: rustc refuses a layout");
                rejected += 1;
            }
            Outcome::Rejected(why) | Outcome::Wrong(why) => {
                wrong.push(format!("seed {seed}, kept in {}: {why}", folder.keep().display()))
            }
        }
    }
    println!("{agreed} agreed; the check refused {refused}, of which {needlessly} gave the right values; rustc refused {rejected}");
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(
        agreed > 0 && refused > needlessly,
        "the cases must show both a fit and a harmful change"
    );
}
