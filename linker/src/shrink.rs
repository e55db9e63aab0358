//! Shorter encodings of compiled instructions.
//!
//! LLVM thinks in 32-bit addresses, and in 16-bit code each costs a prefix. But every address that
//! compiled code reads or writes is below 64 KiB, so its low half is enough.

use crate::assembly::split;

/// The address forms that have a 16-bit twin. DS and SS are equal, so BP is like any other base.
const ADDRESS_FORMS: [(&str, &str); 12] = [
    ("(%ebx)", "(%bx)"),
    ("(%ebp)", "(%bp)"),
    ("(%esi)", "(%si)"),
    ("(%edi)", "(%di)"),
    ("(%ebx,%esi)", "(%bx,%si)"),
    ("(%esi,%ebx)", "(%bx,%si)"),
    ("(%ebx,%edi)", "(%bx,%di)"),
    ("(%edi,%ebx)", "(%bx,%di)"),
    ("(%ebp,%esi)", "(%bp,%si)"),
    ("(%esi,%ebp)", "(%bp,%si)"),
    ("(%ebp,%edi)", "(%bp,%di)"),
    ("(%edi,%ebp)", "(%bp,%di)"),
];

pub fn shorten(line: &str) -> Option<String> {
    let (mnemonic, operands) = split(line);
    match (mnemonic, operands.strip_suffix(", %esp")) {
        ("addl", Some(bytes)) if bytes.starts_with('$') => Some(format!("addw {bytes}, %sp")),
        ("subl", Some(bytes)) if bytes.starts_with('$') => Some(format!("subw {bytes}, %sp")),
        // The result of lea need not be an address, and string instructions count in ECX.
        _ if mnemonic.starts_with("lea") => None,
        _ if mnemonic.starts_with("rep") || operands.contains("%es:") => None,
        _ => narrow_address(line),
    }
}

fn narrow_address(line: &str) -> Option<String> {
    let (before, after, narrow) = ADDRESS_FORMS.iter().find_map(|(wide, narrow)| {
        line.split_once(wide).map(|(before, after)| (before, after, narrow))
    })?;
    let constant = before.rsplit([' ', '\t', '*', '+', '-']).next()?;
    let fits = constant.parse::<u32>().map_or(true, |number| number <= i16::MAX as u32);
    fits.then(|| format!("{before}{narrow}{after}"))
}
