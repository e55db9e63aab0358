//! Every call, with seeded random arguments. `QUARTET_SEEDS` asks for more seeds than one.

use quartet_tests::{CPM_320, FAT_1440, HostDisk, HostFormat, Pc, Setup, assemble};

/// Boots with the program on a write-protected A:, which no call can harm.
fn boot(source: &str, name: &str, seed: u32, disk: &HostDisk) -> Pc {
    let program = assemble(source, &[&format!("SEED={seed}"), "CALLS=2048"]);
    Setup::new().file(name, program).write_protected().b(disk).boot()
}

fn for_each_seed(test: impl Fn(u32, HostFormat)) {
    let seeds = std::env::var("QUARTET_SEEDS").map_or(1, |text| text.parse().unwrap());
    (1..=seeds).for_each(|seed| test(seed, if seed % 2 == 0 { FAT_1440 } else { CPM_320 }));
}

fn expect_a_working_system(pc: &mut Pc) {
    pc.expect_prompt();
    pc.enter("a:dump a:cconfig.sys");
    pc.expect("0010");
}

#[test]
fn the_kernel_survives_random_calls() {
    for_each_seed(|seed, format| {
        let mut pc = boot("chaos", "chaos.cmd", seed, &HostDisk::blank(format));
        pc.enter("chaos");
        pc.expect("PASS");
        expect_a_working_system(&mut pc);
    });
}

#[test]
fn the_dos_layer_survives_random_calls_and_leaves_a_sound_disk() {
    for_each_seed(|seed, _| {
        let disk = HostDisk::blank(if seed % 2 == 0 { CPM_320 } else { FAT_1440 });
        let mut pc = boot("dos/chaos", "chaos.com", seed, &disk);
        pc.enter("chaos");
        pc.expect("SURVIVED");
        expect_a_working_system(&mut pc);
        drop(pc);
        disk.check();
    });
}
