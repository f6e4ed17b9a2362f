//! What can be told of a build script without running it.

use syn::visit::{self, Visit};
use syn::{Expr, ExprCall, ExprLit, ExprMethodCall, Ident, Lit, Macro};

/// The methods of `Config` that can change what a preset needs.
const DECISIVE: [&str; 7] = [
    "presets_file",
    "source_dir",
    "constants_only",
    "providers",
    "system",
    "define",
    "build_preset",
];

/// The presets that a script names outright. There are none if it makes a call that could change
/// what a preset needs, since only running it would tell.
pub(crate) fn named_presets(script: &syn::File) -> Vec<String> {
    let mut calls = Calls::default();
    calls.visit_file(script);
    if calls.names_us && !calls.is_decisive {
        calls.presets
    } else {
        Vec::new()
    }
}

#[derive(Default)]
struct Calls {
    presets: Vec<String>,
    names_us: bool,
    is_decisive: bool,
}

impl Visit<'_> for Calls {
    fn visit_ident(&mut self, name: &Ident) {
        self.names_us |= name == "preset_build";
    }

    fn visit_expr_call(&mut self, call: &ExprCall) {
        if let (Expr::Path(function), Some(Expr::Lit(ExprLit { lit: Lit::Str(name), .. }))) =
            (&*call.func, call.args.first())
        {
            let path = function.path.segments.iter().map(|part| part.ident.to_string());
            let path = format!("::{}", Vec::from_iter(path).join("::"));
            if path.ends_with("::configure") || path.ends_with("::Config::new") {
                self.presets.push(name.value());
            }
        }
        visit::visit_expr_call(self, call);
    }

    fn visit_expr_method_call(&mut self, call: &ExprMethodCall) {
        self.is_decisive |= DECISIVE.iter().any(|name| call.method == name);
        visit::visit_expr_method_call(self, call);
    }

    /// The arguments of a macro such as `println!` are expressions too.
    fn visit_macro(&mut self, call: &Macro) {
        let list = syn::punctuated::Punctuated::<Expr, syn::Token![,]>::parse_terminated;
        for argument in call.parse_body_with(list).into_iter().flatten() {
            self.visit_expr(&argument);
        }
    }
}

#[cfg(test)]
mod tests {
    fn named(body: &str) -> Vec<String> {
        super::named_presets(&syn::parse_file(&format!("fn main() {{ {body} }}")).unwrap())
    }

    #[test]
    fn only_code_counts_and_a_decisive_call_leaves_the_answer_to_the_script() {
        assert_eq!(named(r#"/* configure("a") */ preset_build::configure( r"b" );"#), ["b"]);
        assert_eq!(named(r#"println!("{:?}", preset_build::Config::new("c").build());"#), ["c"]);
        assert!(named(r#"preset_build::Config::new("d").source_dir("x").build();"#).is_empty());
        assert!(named(r#"cmake::Config::new("vendor").build();"#).is_empty());
    }
}
