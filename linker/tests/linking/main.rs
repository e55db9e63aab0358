//! Links small made-up kernels.

mod checks;
mod i8086;
mod inlining;
mod paging;

/// A function as rustc writes it; `|` separates lines.
fn function(name: &str, body: &str) -> String {
    format!(".section .text.{name},\"ax\",@progbits\n{name}:\n{}\n", body.replace('|', "\n"))
}

/// A function that takes about `bytes`.
fn padding(name: &str, bytes: usize, end: &str) -> String {
    let distinct: String = (0..bytes / 6).map(|number| format!("movl ${number}, %eax|")).collect();
    function(name, &(distinct + end))
}
