//! Names outside ASCII, and with blanks, between the host and a run.

use quartet_tests::{assert_contains, run_tool};

use super::Work;

fn mtools(work: &Work, line: &str) -> String {
    work.put("mtoolsrc", "default_codepage=437\n");
    run_tool(work.host_command(line).env("MTOOLSRC", "mtoolsrc"))
}

#[test]
fn a_folders_names_reach_the_guest_and_those_that_it_makes_the_next_run() {
    let work = Work::new();
    // The second has its accent apart, as on macOS.
    for name in ["bär.txt", "bo\u{308}r.txt", "café.txt", "a b.txt", "σ"] {
        work.put(&format!("in/{name}"), name);
    }
    let shown = |name| work.succeeds(&format!("run --dir A=in -- TYPE {name}"), "");
    assert_eq!(shown("BÖR.TXT"), "bo\u{308}r.txt");
    assert_eq!(shown("ba\u{308}r.txt"), "bär.txt");
    assert_eq!(shown("CAFE.TXT"), "café.txt");
    work.succeeds("run --dir A=in -- REN σ σ.Ü", "");
    work.succeeds("run --dir A=in -- REN \"A B.TXT\" \"Ä Ö\"", "");
    assert_eq!([work.text("in/σ.Ü"), work.text("in/Ä Ö")], ["σ", "a b.txt"]);
    assert_eq!([shown("σ.ü"), shown("\"ä ö\"")], ["σ", "a b.txt"]);
}

#[test]
fn names_that_would_become_one_are_left_out_by_name() {
    let work = Work::new();
    ["café", "cafe"].iter().for_each(|name| work.put(name, name));
    let errors = work.fails("run -- TYPE CAFE");
    assert_contains(&errors, r#"(spellings of one DOS name): "cafe", "café""#);
}

#[test]
fn long_names_get_the_short_ones_that_mtools_gives() {
    let work = Work::new();
    let names = ["a+b.c.text", "hello_there.asm", "hello_world.asm", "my long folder", "€uro.txt"];
    work.put("in/hello_~1.asm", "");
    mtools(&work, "mformat -C -f 360 -i raw ::");
    mtools(&work, "mcopy -i raw in/hello_~1.asm ::");
    for name in names {
        work.put(&format!("in/{name}"), name);
        run_tool(work.host_command("mcopy -i raw").arg(format!("in/{name}")).arg("::"));
    }
    let listing = mtools(&work, "mdir -i raw ::");
    // mtools spells the euro out.
    for name in &names[..4] {
        let line = listing.lines().find(|line| line.ends_with(name)).expect(&listing);
        let short = format!("{}.{}", line[..8].trim(), line[9..12].trim());
        assert_eq!(work.succeeds(&format!("run --dir A=in -- TYPE {short}"), ""), *name);
    }
    assert_contains(&work.fails("run --dir A=in -- TYPE hello_world.asm"), r"is A:\HELLO_~3.ASM");
    let told = work.quartet("run -v --dir A=in -- VER", "").errors;
    assert_contains(&told, r#""in/€uro.txt" is A:\_URO~1.TXT"#);
}

#[test]
fn a_short_name_stays_with_its_file_and_changes_go_to_the_long_one() {
    let work = Work::new();
    work.put("long folder/chapter two.txt", "two");
    work.put("job.sub", "cd longfo~1\necho changed >>chapte~1.txt\n");
    work.succeeds("run -- JOB", "");
    work.put("long folder/chapter one.txt", "one");
    work.succeeds("run -- JOB", "");
    assert_eq!(work.text("long folder/chapter two.txt"), "twochanged\r\nchanged\r\n");
    assert_eq!(work.succeeds("run -- TYPE LONGFO~1\\CHAPTE~2.TXT", ""), "one");
}

#[test]
fn a_stand_in_keeps_names_apart() {
    let work = Work::new();
    mtools(&work, "mformat -C -f 360 -i raw ::");
    mtools(&work, "mmd -i raw ::Ü");
    for name in ["BÄR", "BÖR"] {
        work.put("file", name);
        mtools(&work, &format!("mcopy -i raw file ::Ü/{name}"));
    }
    work.host("dsktrans -itype raw -format ibm360 -otype imd raw imd");
    work.succeeds("run --disk B=imd -- ERA Ü\\BÄR", "");
    work.host("dsktrans -itype imd -format ibm360 -otype raw imd raw");
    assert_eq!(mtools(&work, "mdir -b -/ -i raw ::"), "::/Ü/\n::/Ü/BÖR\n");
    assert_eq!(mtools(&work, "mtype -i raw ::Ü/BÖR"), "BÖR");
}
