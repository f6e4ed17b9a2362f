//! sccache and distcc, with their real servers on loopback, through CMake and from a frozen record.

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use preset_tests::{Crate, Run};
use serde_json::json;

struct Server(Child);

impl Server {
    fn start(command: &mut Command, port: u16) -> Server {
        let mut server =
            Server(command.stdin(Stdio::null()).stdout(Stdio::null()).spawn().unwrap());
        while TcpStream::connect(("127.0.0.1", port)).is_err() {
            assert!(server.0.try_wait().unwrap().is_none(), "{command:?} ended");
            std::thread::sleep(Duration::from_millis(20));
        }
        server
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        Command::new("sh").args(["-c", &format!("kill {}", self.0.id())]).ran();
        _ = self.0.wait();
    }
}

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// A checkout whose library only `provider` may build.
fn checkout(name: &str, provider: &str, launcher: &str) -> Crate {
    let mut krate = Crate::in_folder(name);
    krate.preset(json!({ "cacheVariables": { "CMAKE_BUILD_TYPE": "Release" } }));
    if provider == "frozen" {
        krate.cli(&["freeze", "--profile=dev"]).ok();
    }
    krate.env("APP_PROVIDERS", provider).env("CC", format!("{launcher} gcc"));
    krate
}

#[test]
#[ignore = "needs sccache"]
fn sccache_hits_from_a_second_checkout() {
    for provider in ["cmake", "frozen"] {
        let store = tempfile::tempdir().unwrap();
        let port = free_port();
        let sccache = || {
            let mut command = Command::new("sccache");
            command
                .env_clear()
                .env("PATH", std::env::var_os("PATH").unwrap())
                .env("HOME", store.path());
            command.env("SCCACHE_DIR", store.path()).env("SCCACHE_SERVER_PORT", port.to_string());
            command
        };
        let _server = Server::start(
            sccache().envs([("SCCACHE_START_SERVER", "1"), ("SCCACHE_NO_DAEMON", "1")]),
            port,
        );
        let hits = ["first", "second"].map(|name| {
            sccache().arg("--zero-stats").ran().ok();
            checkout(name, provider, "sccache")
                .env("SCCACHE_SERVER_PORT", port.to_string())
                .prints("1");
            let stats = sccache().args(["--show-stats", "--stats-format=json"]).ran().ok().out;
            serde_json::from_str::<serde_json::Value>(&stats).unwrap()["stats"]["cache_hits"]
                ["counts"]["C/C++"]
                .as_u64()
        });
        assert_eq!(hits, [None, Some(1)], "{provider}");
    }
}

#[test]
#[ignore = "needs distcc"]
fn distccs_server_compiles_the_library() {
    for provider in ["cmake", "frozen"] {
        let mut krate = checkout("app", provider, "distcc");
        let port = free_port();
        // The server gives up root, so all may read the list of what it may run.
        let allowed = tempfile::Builder::new()
            .permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644))
            .tempfile()
            .unwrap();
        std::fs::write(&allowed, "/usr/bin/gcc\n/usr/bin/x86_64-linux-gnu-gcc\n").unwrap();
        let mut command = Command::new("distccd");
        command.args([
            "--daemon",
            "--no-detach",
            "--log-stderr",
            "--log-level=info",
            "--jobs=1",
            "--listen=127.0.0.1",
            "--allow=127.0.0.1",
        ]);
        command.arg(format!("--port={port}")).env("DISTCC_CMDLIST", allowed.path());
        let server = Server::start(
            command.stderr(std::fs::File::create(krate.beside("log")).unwrap()),
            port,
        );

        krate.env("DISTCC_HOSTS", format!("127.0.0.1:{port}")).env("DISTCC_FALLBACK", "0");
        krate.env("DISTCC_DIR", krate.beside("")).prints("1");
        drop(server);
        let log = std::fs::read_to_string(krate.beside("log")).unwrap();
        assert!(
            log.lines().any(|line| line.contains("COMPILE_OK") && line.ends_with("vendor/lib.c")),
            "{provider}: {log}"
        );
    }
}
