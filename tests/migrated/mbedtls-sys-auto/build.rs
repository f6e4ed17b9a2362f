impl super::BuildConfig {
    pub fn cmake(&self) {
        let mut bindings = preset_build::Bindings::new("mbedtls/platform.h")
            .args(["--allowlist-item", "(?i)mbedtls_.*", "--blocklist-item", "mbedtls_.*vsnprintf"])
            .args(["--use-core", "--ctypes-prefix", "::types::raw_types", "--raw-line", "use types::*;"])
            .args(["--no-derive-debug", "--with-derive-default", "--no-prepend-enum-name", "--translate-enum-integer-types"])
            .args(["--default-macro-constant-type", "signed", "--no-doc-comments"])
            .strip_prefix("mbedtls_")
            .strip_prefix("MBEDTLS_");
        for name in ::headers::enabled_ordered() {
            bindings = bindings.header(format!("mbedtls/{}", name));
        }
        ::preset_build::Config::new("release").source_dir(&self.mbedtls_src).bindings(bindings).build();
    }
}
