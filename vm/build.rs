//! Hashes the crate's version and sources, which mark stored bytecode. So nobody has to remember to change the mark.

use std::path::Path;
use std::{fs, io};

fn main() -> io::Result<()> {
    let mut bytes = env!("CARGO_PKG_VERSION").as_bytes().to_vec();
    gather(Path::new("src"), &mut bytes)?;
    // FNV-1a is the same on every toolchain. A checkout's line ends do not count.
    let fnv = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = bytes.iter().filter(|&&byte| byte != b'\r').fold(0xcbf2_9ce4_8422_2325, fnv);
    println!("cargo::rustc-env=SOURCE_HASH={hash}\ncargo::rerun-if-changed=src");

    // The quick tier must know whether last calls become jumps, and no built-in `cfg` tells.
    println!("cargo::rustc-check-cfg=cfg(optimised)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level != "0") {
        println!("cargo::rustc-cfg=optimised");
    }
    Ok(())
}

fn gather(path: &Path, bytes: &mut Vec<u8>) -> io::Result<()> {
    if path.is_dir() {
        let mut paths = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.sort();
        paths.iter().try_for_each(|path| gather(path, bytes))?;
    } else if path.is_file() && path.extension().is_some_and(|extension| extension == "rs") {
        bytes.extend(fs::read(path)?);
    }
    Ok(())
}
