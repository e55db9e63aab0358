//! What a symbol's name says about where it came from.

pub fn demangle(symbol: &str) -> String {
    format!("{:#}", rustc_demangle::demangle(symbol))
}

/// Whether a function, or a section of hand-written code, belongs in the start-up bank.
pub fn is_startup(symbol: &str) -> bool {
    // Resident code may well be generic over a type that start-up code defines.
    let mut name = demangle(symbol);
    while let Some(open) = name.rmatch_indices('<').map(|(at, _)| at).find(|&at| at > 0) {
        let close = name[open..].find('>').map_or(name.len(), |length| open + length + 1);
        name.replace_range(open..close, "");
    }
    name.contains("startup")
}

/// The first two levels of a function's path, such as `bdos::cpm`; for a library, just its name.
pub fn module(symbol: &str) -> String {
    let name = demangle(symbol);
    let is_path = |c: char| c.is_ascii_alphanumeric() || "_:".contains(c);
    let Some(path) = name.split(|c| !is_path(c)).find(|word| word.contains("::")) else {
        return "entry points and runtime".to_owned();
    };
    let path = path.trim_end_matches(':');
    let modules = path.rsplit_once("::").map_or(path, |(modules, _)| modules);
    let (modules, levels) = match modules.strip_prefix("quartet_") {
        Some(ours) => (ours.strip_prefix("kernel::").unwrap_or(ours), 2),
        None => (modules, 1),
    };
    let levels = modules.split("::").filter(|level| !level.is_empty()).take(levels);
    levels.collect::<Vec<_>>().join("::")
}
