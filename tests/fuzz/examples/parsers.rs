//! The target for `cargo fuzz`. `QUARTET_FUZZ` names the parser.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let name = std::env::var("QUARTET_FUZZ").expect("QUARTET_FUZZ names the parser");
    (quartet_fuzz::target(&name).expect("there is no such parser").run)(input);
});
