//! Generates a C library, and a Rust program that compares what it sees with what C sees.
//!
//! C tells what it sees through the array `seen`, which the program declares by hand.

use fastrand::Rng;

#[rustfmt::skip]
const INTEGERS: &[&str] = &[
    "char", "signed char", "unsigned char", "short", "unsigned short", "int", "unsigned", "long",
    "unsigned long", "long long", "int8_t", "uint16_t", "int32_t", "uint64_t", "size_t", "wchar_t",
    "time_t", "off_t",
];
const FLOATS: &[&str] = &["float", "double"];
const OF_BITS: &[&str] = &["int", "unsigned", "short", "unsigned char", "long long", "signed char"];

#[rustfmt::skip]
const NUMBERS: &[&str] = &[
    "7", "-7", "(~0u)", "((size_t)1 << 20)", "sizeof(long)", "'a'", "'\\377'", "(1ll << 40)",
    "0xffffffffffffffffull", "((unsigned char)-1)", "(1 ? 2 : 3)", "sizeof(wchar_t)",
];
const FRACTIONS: &[&str] = &["0.5", "0.1f", "-1e300", "(1.0 / 3)", "(1.0 / 0.0)"];
const STRINGS: &[&str] = &[r#""one""#, r#""a\"b" "\\""#, r#""\0\xff""#, r#"("""")"#, r#""*/ é""#];

#[derive(Default)]
pub(super) struct Case {
    pub(super) header: String,
    pub(super) definitions: String,
    /// Statements of Rust, each with the C name that it uses.
    pub(super) statements: Vec<(String, String)>,
    /// How many things could have been changed.
    pub(super) sites: usize,
    pub(super) has_rust_enums: bool,
    random: Rng,
    changed: Option<usize>,
    next: usize,
    /// The types that a field or a parameter may have, beside C's own.
    scalars: Vec<String>,
    records: Vec<(String, Vec<Leaf>)>,
}

/// A number within a record.
#[derive(Clone)]
struct Leaf {
    c: String,
    rust: String,
    is_bits: bool,
}

impl Case {
    /// The same seed gives the same case, but for the one site that is `changed`.
    pub(super) fn new(seed: u64, changed: Option<usize>) -> Case {
        let mut case = Case { random: Rng::with_seed(seed), changed, ..Case::default() };
        case.has_rust_enums = case.random.usize(..5) == 0;
        for _ in 0..case.random.usize(3..7) {
            let name = format!("n{}", case.number());
            match case.random.usize(..10) {
                0 => case.typedef(&name),
                1 => case.enumeration(&name),
                2..=5 => case.record(&name),
                6 | 7 => case.function(&name),
                8 => case.variable(&name),
                _ => case.constant(&name.to_uppercase()),
            }
        }
        case
    }

    fn number(&mut self) -> usize {
        self.next += 1;
        self.next
    }

    fn pick(&mut self, list: &[&str]) -> String {
        list[self.random.usize(..list.len())].to_owned()
    }

    fn is_changed(&mut self) -> bool {
        self.sites += 1;
        self.changed == Some(self.sites - 1)
    }

    /// Both are drawn, so that all that follows is the same.
    fn vary(&mut self, draw: impl Fn(&mut Self) -> String) -> String {
        let (usual, other) = (draw(self), draw(self));
        if self.is_changed() {
            other
        } else {
            usual
        }
    }

    fn scalar(&mut self) -> String {
        self.vary(|case| match case.random.usize(..6) {
            0 => case.pick(FLOATS),
            1 | 2 if !case.scalars.is_empty() => {
                case.scalars[case.random.usize(..case.scalars.len())].clone()
            }
            _ => case.pick(INTEGERS),
        })
    }

    /// Has C work out `c`, and Rust compare `rust` with it.
    fn compare(&mut self, name: &str, c: &str, rust: &str) {
        let id = self.number();
        self.definitions += &format!("void look{id}(void) {{ seen[{id}] = (double)({c}); }}\n");
        let call =
            format!("extern \"C\" {{ fn look{id}(); }} look{id}(); agree({id}, ({rust}) as f64);");
        self.statements.push((name.to_owned(), call));
    }

    fn typedef(&mut self, name: &str) {
        let meaning = self.scalar();
        let attribute = self.vary(|case| case.pick(&["", "", "", "__attribute__((aligned(2)))"]));
        self.header += &format!("typedef {meaning} {name} {attribute};\n");
        self.compare(name, &format!("sizeof({name})"), &format!("size_of::<{name}>()"));
        self.scalars.push(name.to_owned());
    }

    fn enumeration(&mut self, name: &str) {
        let value = self.vary(|case| case.pick(&["1", "2", "-1", "300", "70000"]));
        let (extra, last) =
            if self.is_changed() { (format!(", {name}_z"), "z") } else { (String::new(), "c") };
        let packed = self.vary(|case| case.pick(&["", "", "__attribute__((packed))"]));
        self.header += &format!(
            "enum {packed} {name} {{ {name}_a, {name}_b = {value}, {name}_c{extra} }};\n\
             enum {name} {name}_last(void);\n"
        );
        self.definitions += &format!("enum {name} {name}_last(void) {{ return {name}_{last}; }}\n");
        let separator = if self.has_rust_enums { "::" } else { "_" };
        self.compare(name, &format!("{name}_b"), &format!("{name}{separator}{name}_b as i64"));
        self.compare(name, &format!("{name}_last()"), &format!("{name}_last() as i64"));
        if !self.has_rust_enums {
            self.scalars.push(format!("enum {name}"));
        }
    }

    /// The declaration of one field, and its numbers.
    fn field(&mut self, anonymous: &mut usize) -> (String, Vec<Leaf>) {
        let name = format!("m{}", self.number());
        let leaf =
            |path: &str, is_bits| Leaf { c: path.to_owned(), rust: path.to_owned(), is_bits };
        match self.random.usize(..12) {
            0..=2 => {
                let kind = self.vary(|case| case.pick(OF_BITS));
                let width = self.vary(|case| case.random.usize(2..8).to_string());
                let gap = self.vary(|case| case.pick(&["", "", "", "int :0; ", "unsigned :3; "]));
                (format!("{gap}{kind} {name}:{width};"), vec![leaf(&name, true)])
            }
            3 => {
                let (kind, size) = (
                    self.pick(&INTEGERS[1..]),
                    self.vary(|case| case.random.usize(2..5).to_string()),
                );
                (format!("{kind} {name}[{size}];"), vec![leaf(&format!("{name}[1]"), false)])
            }
            4 if !self.records.is_empty() => {
                let (kind, leaves) = self.records[self.random.usize(..self.records.len())].clone();
                let plain = leaves.into_iter().filter(|it| !it.is_bits);
                let within = |it: Leaf| Leaf {
                    c: format!("{name}.{}", it.c),
                    rust: format!("{name}.{}", it.rust),
                    ..it
                };
                (format!("{kind} {name};"), plain.map(within).collect())
            }
            5 => {
                *anonymous += 1;
                let (keyword, one, other) = (
                    self.vary(|case| case.pick(&["union", "struct"])),
                    self.scalar(),
                    self.scalar(),
                );
                let leaf = Leaf {
                    rust: format!("__bindgen_anon_{anonymous}.{name}"),
                    ..leaf(&name, false)
                };
                (format!("{keyword} {{ {one} {name}_unused; {other} {name}; }};"), vec![leaf])
            }
            6 => {
                let kind = self.scalar();
                (
                    format!("struct {{ char first; {kind} inner; }} {name};"),
                    vec![leaf(&format!("{name}.inner"), false)],
                )
            }
            _ => {
                let attribute = self.vary(|case| {
                    if case.random.usize(..12) == 0 { "__attribute__((aligned(8)))" } else { "" }
                        .to_owned()
                });
                (format!("{} {name} {attribute};", self.scalar()), vec![leaf(&name, false)])
            }
        }
    }

    fn record(&mut self, name: &str) {
        let is_union = self.random.usize(..6) == 0;
        let kind = format!("{} {name}", if is_union { "union" } else { "struct" });
        let (mut fields, mut leaves, mut anonymous) = (Vec::new(), Vec::new(), 0);
        for _ in 0..self.random.usize(1..6) {
            let (text, own) = self.field(&mut anonymous);
            fields.push(text);
            leaves.extend(own);
        }
        leaves.truncate(if is_union { 1 } else { leaves.len() });
        let at = self.random.usize(..fields.len());
        if self.is_changed() {
            fields.insert(at + 1, "char added;".to_owned());
        }
        if self.is_changed() {
            fields.swap(0, at);
        }
        let packing =
            self.vary(|case| case.pick(&["", "", "", "", "", "packed", "aligned(16)", "2"]));
        let (pragma, attribute) = if packing == "2" { ("2", "") } else { ("", packing.as_str()) };
        self.header += &format!(
            "#pragma pack({pragma})\n{kind} {{ {} }} __attribute__(({attribute}));\n#pragma pack()\n\
             {kind} {name}_make(void);\nvoid {name}_take(int first, {kind} it, double last);\n",
            fields.join(" ")
        );

        // C fills it and Rust reads it. Then Rust fills it and C reads it. Both go by value.
        let [mut fill, mut look, mut read, mut write] = [const { String::new() }; 4];
        for Leaf { c, rust, is_bits } in &leaves {
            let (id, value) = (self.number(), self.random.i32(-120..-2));
            fill += &format!("it.{c} = {value}; ");
            look += &format!("seen[{id}] = it.{c}; ");
            let (call, set) = if *is_bits {
                ("()", format!("set_{rust}({value} as _)"))
            } else {
                ("", format!("{rust} = {value} as _"))
            };
            read += &format!("agree({id}, {{ it.{rust}{call} }} as f64); ");
            write += &format!("it.{set}; ");
        }
        self.definitions += &format!(
            "{kind} {name}_make(void) {{ static {kind} it; {fill}{look}return it; }}\n\
             void {name}_take(int first, {kind} it, double last) {{ {look}seen[0] = first + last; }}\n"
        );
        let write = write.replace(" as _", "i64 as _");
        let statement = format!("let mut it = {name}_make(); {read} {write} {name}_take(1, it, 0.5); {read} agree(0, 1.5);");
        self.statements.push((name.to_owned(), statement));
        self.compare(name, &format!("sizeof({kind})"), &format!("size_of::<{name}>()"));
        self.records.push((kind, leaves));
    }

    fn function(&mut self, name: &str) {
        let (result, one, other) = (self.scalar(), self.scalar(), self.scalar());
        let head = |name: &str| format!("{result} {name}({one} a, {other} b)");
        let body = |extra: u32| {
            format!("{{ return ({result})(long long)((a < 0) + (b < 0) * 2 - 9 + {extra}); }}\n")
        };
        let (own, second) = (head(name), head(&format!("{name}_v2")));
        match self.random.usize(..4) {
            0 => {
                self.header += &format!("double {name}({result} (*callback)({one}, {other}));\n");
                self.definitions += &format!("double {name}({result} (*callback)({one}, {other})) {{ return callback(-3, 5); }}\nstatic {} {}", head(&format!("{name}_c")), body(0));
                let callback = "fn it<A: Number, B: Number, R: Number>(a: A, b: B) -> R { R::of((a.is_negative() as i64) + 2 * (b.is_negative() as i64) - 9) }";
                return self.compare(
                    name,
                    &format!("{name}({name}_c)"),
                    &format!("{{ extern \"C\" {callback} {name}(Some(it)) }}"),
                );
            }
            1 => {
                let label = self
                    .vary(|case| case.pick(&["", "__asm__(\"other\")"]))
                    .replace("other", &format!("{name}_v2"));
                self.header += &format!("{result} {name}({one} a, ...) {label};\n");
                self.definitions += &format!("{result} {name}({one} a, ...) {{ va_list rest; va_start(rest, a); double b = va_arg(rest, double); va_end(rest); {} }}\n", body(0));
                return self.compare(
                    name,
                    &format!("{name}(-3, -0.5)"),
                    &format!("{name}(-3i64 as _, -0.5f64)"),
                );
            }
            _ => {}
        }
        let forms = ["plain", "plain", "inline", "label", "renamed", "hidden", "missing"];
        let (declared, defined) = match self.vary(|case| case.pick(&forms)).as_str() {
            "plain" => (format!("{own};\n"), own.clone() + &body(0)),
            "inline" => (format!("static inline {own} {}", body(1)), String::new()),
            "label" => (format!("{own} __asm__(\"{name}_v2\");\n"), own.clone() + &body(2)),
            "renamed" => {
                (format!("{second};\n#define {name} {name}_v2\n"), second.clone() + &body(3))
            }
            "hidden" => (
                format!("{own};\n{second};\n#define {name}(a, b) {name}_v2(a, b)\n"),
                format!("{} {}{second} {}", head(&format!("({name})")), body(0), body(4)),
            ),
            _ => (String::new(), format!("static {own} {}", body(5))),
        };
        let is_declared = !declared.is_empty();
        (self.header, self.definitions) =
            (self.header.clone() + &declared, self.definitions.clone() + &defined);
        self.compare(name, &format!("{name}(-3, -5)"), &format!("{name}(-3i64 as _, -5i64 as _)"));
        if !is_declared {
            self.statements.pop();
        }
    }

    fn variable(&mut self, name: &str) {
        let kind = self.scalar();
        let rename = self.vary(|case| case.pick(&["", "", "#define @ @_v2\n"])).replace('@', name);
        let rename = if self.changed.is_some() { rename } else { String::new() };
        self.header += &format!("{rename}extern {kind} {name};\n");
        self.definitions += &format!("{kind} {name} = ({kind})-3;\n");
        self.compare(name, name, name);
    }

    fn constant(&mut self, name: &str) {
        let list = [NUMBERS, NUMBERS, FRACTIONS, STRINGS][self.random.usize(..4)];
        let value = self.vary(|case| case.pick(list));
        self.header += &format!("#define {name} {value}\n");
        if list == STRINGS {
            self.compare(
                name,
                &format!("sum({name}, sizeof {name})"),
                &format!("{name}.iter().fold(0, |sum, &it| 3 * sum + 1 + it as i64)"),
            );
        } else {
            self.compare(name, name, name);
        }
    }
}
