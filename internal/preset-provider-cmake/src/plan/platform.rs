//! Tells CMake what Cargo builds for. The preset and its toolchain file win.

use std::path::Path;

use preset_core::internal::to_cmake;
use preset_core::Version;

use super::generator::Generator;
use super::variables::Variables;
use super::{Invocation, Planner};

const TOOLCHAIN: &str = "CMAKE_TOOLCHAIN_FILE";

impl Planner<'_> {
    pub(super) fn platform(
        &self,
        generator: &Generator,
        invocation: &mut Invocation,
        cache: &mut Variables,
    ) {
        let target = self.target;
        match target.os.as_str() {
            "android" => self.android(cache),
            "emscripten" => self.emscripten(cache),
            _ if target.is_msvc() => self.msvc(generator, invocation, cache),
            _ => {}
        }
        if self.toolchain_decides(cache) {
            return;
        }
        if target.is_apple() {
            self.apple(cache);
        }
        if !target.is_foreign() {
            return;
        }
        let system = match target.system_name() {
            "WASI" if self.tools.version < Version::new(3, 31, 0) => "Generic",
            system => system,
        };
        cache.set_default("CMAKE_SYSTEM_NAME", system);
        cache.set_default("CMAKE_SYSTEM_PROCESSOR", self.processor());
        let emulator = "CMAKE_CROSSCOMPILING_EMULATOR";
        if let Some(words) =
            self.tools.emulator.as_ref().filter(|_| self.env.peek(emulator).is_none())
        {
            cache.set_default(emulator, words.join(";"));
        }
        match target.system_name() {
            // With no system there is no start-up code, so a check cannot link a program.
            "Generic" => cache.set_default("CMAKE_TRY_COMPILE_TARGET_TYPE", "STATIC_LIBRARY"),
            // This stops CMake from looking for an NDK, and leaves the compiler to `CC`.
            "Android" if !cache.has("CMAKE_ANDROID_NDK") => {
                cache.set_default("CMAKE_SYSTEM_VERSION", "1")
            }
            "WASI" => {
                if let Some(path) = self.env.get("WASI_SYSROOT") {
                    cache.set_default("CMAKE_SYSROOT", path)
                }
            }
            _ => {}
        }
    }

    /// Whether a toolchain file settles the system and the flags for it.
    pub(super) fn toolchain_decides(&self, cache: &Variables) -> bool {
        cache.get(TOOLCHAIN).is_some_and(|file| !file.is_empty())
            && !self.tools.toolchain_names_no_system
    }

    /// Whether the preset or the environment names a toolchain file.
    pub(crate) fn names_toolchain_file(&self) -> bool {
        let of_preset = self.recipe.variable(TOOLCHAIN).or(self.recipe.environment(TOOLCHAIN));
        of_preset
            .map(str::to_owned)
            .or_else(|| self.target.var(self.env, TOOLCHAIN))
            .is_some_and(|file| !file.is_empty())
    }

    /// What `CMAKE_SYSTEM_PROCESSOR` is in a native build on the target, since projects test for that.
    fn processor(&self) -> &str {
        if self.target.arch == "aarch64" && self.target.triple.starts_with("arm64") {
            self.triple_arch()
        } else {
            self.target.platform().processor()
        }
    }

    fn triple_arch(&self) -> &str {
        self.target.triple.split('-').next().unwrap_or_default()
    }

    fn msvc(&self, generator: &Generator, invocation: &mut Invocation, cache: &mut Variables) {
        let runtime = self.target.msvc_runtime();
        if !cache.has("CMAKE_MSVC_RUNTIME_LIBRARY") {
            cache.set_for_hook("MSVC_RUNTIME", runtime);
        }
        if let Some(own) = cache.get("CMAKE_MSVC_RUNTIME_LIBRARY").filter(|&own| own != runtime) {
            invocation
                .notes
                .push(format!("the preset's C runtime is {own}, but Rust links {runtime}"));
        }
        cache.set_default("CMAKE_MSVC_RUNTIME_LIBRARY", runtime);
        cache.set_default("CMAKE_POLICY_DEFAULT_CMP0091", "NEW");
        cache.set_default(
            "CMAKE_MSVC_DEBUG_INFORMATION_FORMAT",
            "$<$<CONFIG:Debug,RelWithDebInfo>:Embedded>",
        );

        let chosen = invocation
            .arguments
            .iter()
            .chain(&self.recipe.arguments)
            .any(|word| word.starts_with("-A"))
            || cache.has("CMAKE_GENERATOR_PLATFORM")
            || self.env.get("CMAKE_GENERATOR_PLATFORM").is_some();
        let platforms = [
            ("x86_64", "x64"),
            ("x86", "Win32"),
            ("aarch64", "ARM64"),
            ("arm64ec", "ARM64EC"),
            ("arm", "ARM"),
        ];
        let platform =
            platforms.into_iter().find(|&(arch, _)| arch == self.target.arch).map(|(_, name)| name);
        invocation.option("-A", platform.filter(|_| generator.is_visual_studio() && !chosen));
    }

    fn apple(&self, cache: &mut Variables) {
        let target = self.target;
        let architecture = if target.arch == "x86" { "i386" } else { self.processor() };
        cache.set_default("CMAKE_OSX_ARCHITECTURES", architecture);
        // For macOS, CMake reads SDKROOT and MACOSX_DEPLOYMENT_TARGET itself.
        let Some((sdk, minimum)) = target.apple_sdk() else { return };
        cache.set_default("CMAKE_OSX_SYSROOT", sdk);
        // There a program is a bundle, and `install(TARGETS)` fails without a place for one.
        cache.set_default("CMAKE_MACOSX_BUNDLE", "OFF");
        if let Some(version) = self.env.get(minimum) {
            cache.set_default("CMAKE_OSX_DEPLOYMENT_TARGET", version);
        }
    }

    fn android(&self, cache: &mut Variables) {
        let ndk = ["ANDROID_NDK_HOME", "ANDROID_NDK_ROOT", "ANDROID_NDK"]
            .into_iter()
            .find_map(|name| self.env.get(name));
        if let Some(ndk) = ndk.filter(|_| !cache.has("CMAKE_SYSTEM_NAME")) {
            cache.set_default(
                TOOLCHAIN,
                to_cmake(&Path::new(&ndk).join("build/cmake/android.toolchain.cmake")),
            );
        }
        if !cache.has(TOOLCHAIN) {
            return;
        }
        let abi = match self.target.arch.as_str() {
            "aarch64" => "arm64-v8a",
            "arm" => "armeabi-v7a",
            arch => arch,
        };
        cache.set_default("ANDROID_ABI", abi);
        // The `cc` crate links this one, and a process must not hold two.
        cache.set_default("ANDROID_STL", "c++_shared");
        if let Some(level) = self.env.get("ANDROID_PLATFORM") {
            cache.set_default("ANDROID_PLATFORM", level);
        }
    }

    fn emscripten(&self, cache: &mut Variables) {
        if let Some(root) = &self.tools.emscripten {
            cache.set_default(
                TOOLCHAIN,
                to_cmake(&root.join("cmake/Modules/Platform/Emscripten.cmake")),
            );
        }
    }
}
