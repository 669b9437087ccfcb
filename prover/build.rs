//! Links CaDiCaL's C++ library statically where the compiler has it. Loading the shared one takes a
//! seventh of a run on a small model.

use std::path::PathBuf;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // The linker takes a library from the first folder that has it in any form.
    if let Some(folder) = folder_with_archive() {
        println!("cargo::rustc-link-search=native={}", folder.display());
    }
}

fn folder_with_archive() -> Option<PathBuf> {
    const ARCHIVE: &str = "libstdc++.a";
    env::var("TARGET").ok().filter(|target| target.ends_with("linux-gnu"))?;
    let compiler = cc::Build::new().cpp(true).try_get_compiler().ok()?;
    let answer = compiler.to_command().arg(format!("-print-file-name={ARCHIVE}")).output().ok()?;
    let archive = String::from_utf8(answer.stdout).ok()?;
    let folder = PathBuf::from(env::var_os("OUT_DIR")?);
    fs::copy(archive.trim(), folder.join(ARCHIVE)).ok().map(|_| folder)
}
