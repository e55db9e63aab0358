//! What is inlined, and the profile's names.

use quartet_link::inlining::{graph, plan};
use quartet_link::names::source_path;
use quartet_link::profile::Profile;

/// A function as LLVM prints it. Those named `entry` and `other_entry` are exported.
fn define(name: &str, instructions: usize, locals: u32, callees: &[&str]) -> String {
    let linkage = if name.ends_with("entry") { "" } else { "internal " };
    let mut text = format!("; {name}\ndefine {linkage}void @{name}() {{\nstart:\n");
    text += &format!("  %local = alloca [{locals} x i8], align 1\n");
    text += &"  %sum = add i32 1, 2\n".repeat(instructions);
    text.extend(callees.iter().map(|it| format!("  tail call fastcc void @{it}(ptr %local)\n")));
    text + "}\n"
}

fn plan(functions: &[String], profile: &str) -> plan::Plan {
    plan::from_profile(
        graph::read(&functions.concat()),
        &Profile::parse(profile).unwrap(),
        plan::BUSY,
    )
}

#[test]
fn hot_and_cold_functions_stay_apart() {
    let functions = [
        define("entry", 20, 0, &["hot", "cold"]),
        define("hot", 20, 0, &[]),
        define("cold", 20, 0, &["as_cold", "in_a_loop"]),
        define("as_cold", 20, 0, &[]),
        define("in_a_loop", 20, 0, &[]),
    ];
    assert_eq!(plan(&functions, "300 entry\n200 hot\n50 in_a_loop").apart, ["in_a_loop", "cold"]);
}

#[test]
fn lasting_code_takes_in_no_start_up_code_and_stays_within_a_page() {
    let functions = [
        define("entry", 20, 0, &["startup_once", "long", "short"]),
        define("startup_once", 20, 0, &["helper"]),
        define("helper", 20, 0, &[]),
        define("long", 200, 0, &[]),
        define("short", 100, 0, &[]),
    ];
    assert_eq!(plan(&functions, "").apart, ["startup_once", "long"]);
}

#[test]
fn a_large_frame_is_not_put_above_another_call() {
    let functions = [
        define("entry", 20, 0, &["one", "other"]),
        define("one", 20, 100, &[]),
        define("other", 21, 0, &["shared", "shared"]),
        define("shared", 20, 100, &["only_call"]),
        define("only_call", 20, 100, &[]),
    ];
    assert_eq!(plan(&functions, "").apart, ["one"]);
}

#[test]
fn small_busy_functions_are_copied_into_busy_callers_only() {
    let functions = [
        define("entry", 20, 0, &["small", "large"]),
        define("other_entry", 20, 0, &["small", "large"]),
        define("small", 20, 0, &[]),
        define("large", 250, 0, &[]),
    ];
    let plan = plan(&functions, "1000 entry\n1000 small\n1000 large");
    assert_eq!([plan.copied, plan.fast], [["small"], ["entry"]]);
}

#[test]
fn the_profile_has_source_paths_and_a_stale_one_says_what_to_run() {
    // <quartet_a::Type<u8>>::open::<u16>, and <quartet_a::Type<u8> as quartet_a::Trait>::get.
    let open = "_RINvMC9quartet_aINtC9quartet_a4TypehE4opentE";
    let get = "_RNvXC9quartet_aINtC9quartet_a4TypehENtC9quartet_a5Trait3get.12";
    assert_eq!(source_path(open), "quartet_a::Type::open");
    assert_eq!(source_path(get), "<quartet_a::Type as quartet_a::Trait>::get");

    let profile = Profile::parse("10 quartet_a::Type::open\n10 core::of_another_release").unwrap();
    profile.check([open, get].into_iter()).unwrap();
    let message = profile.check([get].into_iter()).unwrap_err().to_string();
    assert!(message.ends_with("lacks:\n  quartet_a::Type::open\nRun `make profile`."), "{message}");
}
