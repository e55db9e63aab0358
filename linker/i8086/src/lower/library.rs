//! Rare operations, which are functions in `library.ll`. Each is compiled for the widths that need
//! it.

use anyhow::{Context, Result};

const LIBRARY: &str = include_str!("library.ll");
const PREFIX: &str = "i8086.";

fn template(operation: &str) -> Option<&'static str> {
    LIBRARY.split("\n\n").find(|it| it.contains(&format!("define iN @{PREFIX}{operation}.iN(")))
}

pub fn name(operation: &str, bits: u32) -> Result<String> {
    template(operation)
        .with_context(|| format!("`{operation}` of {bits} bits is not supported"))?;
    Ok(format!("{PREFIX}{operation}.i{bits}"))
}

/// The IR of the function with this name, if it is the library's.
pub fn source(name: &str) -> Option<String> {
    let (operation, bits) = name.strip_prefix(PREFIX)?.split_once(".i")?;
    Some(template(operation)?.replace("iN", &format!("i{bits}")).replace("BITS", bits))
}
