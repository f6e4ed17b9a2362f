impl super::BuildConfig {
    pub fn cmake(&self) {
        preset_build::Config::new("release").source_dir(&self.mbedtls_src).build();
    }
}
