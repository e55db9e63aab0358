//! What a symbol's name says about where it came from.

pub fn demangle(symbol: &str) -> String {
    format!("{:#}", rustc_demangle::demangle(symbol))
}

/// A function's name as its source has it: the same for all its instances, and from any compiler.
pub fn source_path(symbol: &str) -> String {
    // LLVM and the linker add suffixes.
    let name = demangle(symbol.split('.').next().unwrap_or(symbol)).replace("->", "");
    let name = name.replace("::<", "<");
    let mut depth = 0;
    let closes_owner = |it: char| {
        depth += i32::from(it == '<') - i32::from(it == '>');
        depth == 0
    };
    // A method's name opens with its type, and perhaps its trait, in angle brackets.
    let Some((owner, rest)) = name.strip_prefix('<').and(name.split_once(closes_owner)) else {
        return without_types(&name);
    };
    match (without_types(&owner[1..]), without_types(rest)) {
        (owner, rest) if owner.contains(" as ") => format!("<{owner}>{rest}"),
        (owner, rest) => owner + &rest,
    }
}

/// A function's name with its types, which tell its instances apart.
pub fn instance(symbol: &str) -> String {
    demangle(symbol.split('.').next().unwrap_or(symbol)).replace("quartet_", "")
}

/// Whether a source path is wholly that of a function in Quartet: not a closure, nor a library's.
pub fn is_ours(path: &str) -> bool {
    let is_unmangled = !path.contains("::");
    let mut paths = path.trim_start_matches('<').split(" as ");
    is_unmangled || !path.contains('{') && paths.all(|it| it.starts_with("quartet_"))
}

/// A demangled name without all that stands in angle brackets.
pub fn without_types(path: &str) -> String {
    let mut depth = 0;
    let is_outside = |&it: &char| {
        depth += i32::from(it == '<') - i32::from(it == '>');
        depth == 0 && it != '>'
    };
    path.replace("->", "").chars().filter(is_outside).collect()
}

/// Whether a function, or a section of hand-written code, belongs in the start-up bank.
pub fn is_startup(symbol: &str) -> bool {
    // Types do not count: resident code may well be generic over one that start-up code defines.
    without_types(&demangle(symbol)).contains("startup")
        || origin(symbol).iter().any(|module| module.contains("startup"))
}

/// A function's whole module, by which neighbours sort together.
pub fn path(symbol: &str) -> (String, String) {
    (module(symbol), origin(symbol).join("::"))
}

/// The first two levels of a function's module, such as `bdos::cpm`; for a library, just its name.
pub fn module(symbol: &str) -> String {
    let origin = origin(symbol);
    let levels: Vec<&str> = match origin.split_first() {
        None => vec!["entry points and runtime"],
        Some((&"quartet_kernel", modules @ [_, ..])) => modules.to_vec(),
        Some((name, modules)) => match name.strip_prefix("quartet_") {
            Some(ours) => [&[ours], modules].concat(),
            None => vec![name],
        },
    };
    levels[..levels.len().min(2)].join("::")
}

/// The crate and the modules in which a function is written.
///
/// A method need not be written where its type is, and a demangled name shows only the type.
/// A symbol in Rust's v0 scheme opens with a tag for each level of the path, innermost first; then
/// come their names, outermost first.
pub fn origin(symbol: &str) -> Vec<&str> {
    let Some(mut rest) = symbol.strip_prefix("_R") else { return Vec::new() };
    let mut modules = 0;
    loop {
        (modules, rest) = match rest.as_bytes() {
            [b'N', b't', ..] => (modules + 1, &rest[2..]),
            [b'N', _, ..] => (0, &rest[2..]),
            [b'M' | b'X' | b'Y' | b'I', ..] => (0, skip_disambiguator(&rest[1..])),
            [b'C', ..] => break,
            _ => return Vec::new(),
        };
    }
    rest = &rest[1..];
    let next_name = || {
        let text = skip_disambiguator(rest);
        let (length, text) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
        let name;
        (name, rest) =
            text.strip_prefix('_').unwrap_or(text).split_at_checked(length.parse().ok()?)?;
        Some(name)
    };
    let names = std::iter::from_fn(next_name).take(1 + modules);
    names.take_while(|name| !name.starts_with(char::is_uppercase)).collect()
}

fn skip_disambiguator(text: &str) -> &str {
    text.strip_prefix('s').and_then(|rest| rest.split_once('_')).map_or(text, |(_, rest)| rest)
}
