//! Finds the installed libdecapp with pkg-config. It runs the program itself, so that the crate has
//! no dependencies and builds without a network.

use std::env;
use std::process::Command;

fn main() {
    for name in ["PKG_CONFIG", "PKG_CONFIG_PATH", "PKG_CONFIG_LIBDIR"] {
        println!("cargo:rerun-if-env-changed={name}");
    }
    let program = env::var_os("PKG_CONFIG").unwrap_or_else(|| "pkg-config".into());
    // An older library lacks functions, and members of the structs that this crate reads.
    let wanted = concat!("decapp >= ", env!("CARGO_PKG_VERSION"));
    let answer = Command::new(program)
        .args(["--print-errors", "--variable=libdir", wanted])
        .output()
        .expect("cannot run pkg-config; install Debian's package pkgconf");
    assert!(
        answer.status.success(),
        "install libdecapp, or add the folder of its decapp.pc to PKG_CONFIG_PATH: {}",
        String::from_utf8_lossy(&answer.stderr)
    );
    // pkgconf puts a backslash before each space.
    let folder = String::from_utf8_lossy(&answer.stdout).replace("\\ ", " ");
    println!("cargo:rustc-link-search=native={}", folder.trim_end());
    println!("cargo:rustc-link-lib=decapp");
}
