//! What the manual says of each call, for one process.

use quartet_abi::Segment;
use quartet_abi::fcb::{Attributes, Fcb, MAX_RECORDS, Stamps};
use quartet_abi::time::Stamp;
use quartet_abi::{Drive, User};
use quartet_bdos::Fault;
use quartet_bdos::FileCall::*;
use quartet_machine::Memory;
use zerocopy::IntoBytes;

use crate::bios::Floppy;
use crate::system::*;

#[test]
fn sequential_calls_keep_ex_rc_and_cr_up_to_date() {
    for mut program in on_both_formats() {
        let mut file = program.make("FILE");
        program.write(&mut file, &pattern(1, 200 * RECORD)).unwrap();
        assert_eq!((file.extent, file.record_count, file.current_record), (1, 72, 72));
        program.close(&mut file);
        let mut file = program.open("FILE");
        assert_eq!((file.extent, file.record_count), (0, 128));
        assert_ne!(file.map[0], 0);
        program.read_rest(&mut file).unwrap();
        assert_eq!(program.begin(FRandrec, file).random_record(), 200);
        assert_eq!(program.begin(FOpen, Fcb { extent: 1, ..fcb("FILE") }).record_count, 72);
        assert_eq!(program.call(FOpen, &mut Fcb { extent: 2, ..fcb("FILE") }), Ok(FAILED));
    }
}

#[test]
fn a_33_byte_fcb_is_not_overrun_even_into_the_dma_buffer() {
    for mut program in on_both_formats() {
        program.save("FILE", &pattern(1, 3 * RECORD));
        let place = program.caller.dma.plus(33u16.wrapping_neg());
        program.system.ram().write(place, &fcb("FILE").as_bytes()[..33]);
        program.raw(FOpen, place).unwrap();
        for record in pattern(1, 3 * RECORD).chunks(RECORD) {
            assert_eq!(program.raw(FRead, place).unwrap().ax, 0);
            assert_eq!(program.dma(RECORD), record);
        }
    }
}

#[test]
fn a_random_call_leaves_the_position_for_a_sequential_one() {
    for mut program in on_both_formats() {
        let contents = pattern(1, 300 * RECORD);
        program.save("FILE", &contents);
        let mut file = program.open("FILE");
        assert_eq!(program.at(FReadrand, &mut file, 257), Ok(0));
        assert_eq!((file.extent, file.current_record, file.random_record()), (2, 1, 257));
        assert_eq!(program.read_rest(&mut file).unwrap(), contents[257 * RECORD..]);
    }
}

#[test]
fn a_failed_random_read_gives_its_code_and_extends_nothing() {
    for mut program in on_both_formats() {
        program.save("FILE", &pattern(1, RECORD));
        let mut file = program.open("FILE");
        for (record, code) in [(1, 1), (1000, 4), (MAX_RECORDS - 1, 4), (MAX_RECORDS, 6)] {
            assert_eq!(program.at(FReadrand, &mut file, record), Ok(code));
        }
        assert_eq!(program.at(FWriterand, &mut file, MAX_RECORDS), Ok(6));
        program.close(&mut file);
        assert_eq!(program.size("FILE"), 1);
    }
}

#[test]
fn a_multisector_read_counts_the_records_before_the_end() {
    for mut program in on_both_formats() {
        program.save("FILE", &pattern(1, 170 * RECORD));
        let mut file = program.open("FILE");
        program.caller.multisector = 128;
        assert_eq!(program.call(FRead, &mut file), Ok(0));
        assert_eq!(program.call(FRead, &mut file), Ok(42 << 8 | 1));
        assert_eq!(program.dma(42 * RECORD), pattern(1, 170 * RECORD)[128 * RECORD..]);
    }
}

#[test]
fn new_blocks_never_show_a_deleted_files_data() {
    for mut program in on_both_formats() {
        program.save("SECRET", &[b'!'; 64 * RECORD]);
        assert_eq!(program.on(FDelete, "SECRET"), Ok(0));
        let mut file = program.make("FILE");
        assert_eq!(program.at(FWritezf, &mut file, 15), Ok(0));
        program.close(&mut file);
        assert_eq!(program.load("FILE")[..15 * RECORD], [0; 15 * RECORD]);
    }
}

#[test]
fn a_sparse_file_of_32_mb_takes_one_block() {
    let mut program = System::with(Floppy::blank("pc320")).program(1);
    let free = program.free_space(0);
    let mut file = program.make("SPARSE");
    assert_eq!(program.at(FWriterand, &mut file, MAX_RECORDS - 1), Ok(0));
    program.close(&mut file);
    assert_eq!((program.size("SPARSE"), program.free_space(0)), (MAX_RECORDS, free - 16));
    assert_eq!(program.at(FTruncate, &mut fcb("SPARSE"), 5000), Ok(FAILED));
}

#[test]
fn a_512_mb_drive_holds_a_file_of_32_mb_and_no_larger() {
    let system = System::build(Floppy::blank("pc160"), BOTH_KINDS[0], 1 << 21, Segment(0x1000));
    let mut program = system.program(1);
    let directory = 4096 * 32 / RECORD;
    assert_eq!(program.free_space((M - 1).into()), (512 << 20) / RECORD - directory);
    let mut file = program.make("M:HUGE");
    program.caller.multisector = 128;
    for extent in 0..2048u16 {
        program.set_dma(&extent.to_le_bytes());
        assert_eq!(program.call(FWrite, &mut file), Ok(0));
    }
    assert_eq!(program.call(FWrite, &mut file), Ok(1));
    program.close(&mut file);
    let mut file = program.open("M:HUGE");
    for extent in 0..2048u16 {
        assert_eq!(program.call(FRead, &mut file), Ok(0));
        assert_eq!(program.dma(2), extent.to_le_bytes());
    }
    assert_eq!(program.on(FDelete, "M:HUGE"), Ok(0));
    assert_eq!(program.free_space((M - 1).into()), (512 << 20) / RECORD - directory);
}

#[test]
fn names_that_are_taken_ambiguous_blank_or_on_no_drive_are_refused() {
    for mut program in on_both_formats() {
        program.save("ONE", b"");
        program.save("TWO", b"");
        assert_eq!(program.on(FMake, "ONE"), Err(Fault::FileExists));
        assert_eq!(program.rename("ONE", "TWO"), Err(Fault::FileExists));
        assert_eq!(program.rename("ONE", "T?O"), Err(Fault::Wildcard));
        assert_eq!(program.rename("NONE", "THREE"), Ok(FAILED));
        assert_eq!(program.on(FMake, ""), Err(Fault::IllegalName));
        for function in
            [FOpen, FMake, FRename, FAttrib, FSize, FTimedate, FTruncate, FWritexfcb, FSetdate]
        {
            assert_eq!(program.on(function, "O?E"), Err(Fault::Wildcard), "{function:?}");
        }
        assert_eq!(program.on(FOpen, "C:ONE"), Err(Fault::InvalidDrive));
        assert_eq!(program.call(FOpen, &mut Fcb::new(30, name("ONE"))), Err(Fault::InvalidDrive));
    }
}

#[test]
fn a_read_only_file_stops_writes_and_a_whole_wildcard_delete() {
    for mut program in on_both_formats() {
        for text in ["A.TXT", "B.TXT", "C.DAT"] {
            program.save(text, b"");
        }
        program.begin(FAttrib, fcb_with("B.TXT", Attributes::READ_ONLY));
        let mut file = program.open("B.TXT");
        assert_eq!(program.call(FWrite, &mut file), Err(Fault::ReadOnlyFile));
        assert_eq!(program.rename("B.TXT", "D.TXT"), Err(Fault::ReadOnlyFile));
        assert_eq!(program.on(FDelete, "????????.TXT"), Err(Fault::ReadOnlyFile));
        assert_eq!(program.list("?.???"), ["A.TXT", "B.TXT", "C.DAT"]);
        assert_eq!(program.on(FAttrib, "B.TXT"), Ok(0));
        assert_eq!(program.on(FDelete, "????????.TXT"), Ok(0));
        assert_eq!(program.list("?.???"), ["C.DAT"]);
    }
}

#[test]
fn writing_clears_the_archive_attribute() {
    for mut program in on_both_formats() {
        program.save("FILE", &[0; RECORD]);
        program.begin(FAttrib, fcb_with("FILE", Attributes::ARCHIVED | Attributes::F1));
        program.load("FILE");
        let mut file = program.open("FILE");
        assert_eq!(file.name.attributes(), Attributes::ARCHIVED | Attributes::F1);
        assert_eq!(program.call(FWrite, &mut file), Ok(0));
        program.close(&mut file);
        assert_eq!(program.open("FILE").name.attributes(), Attributes::F1);
    }
}

#[test]
fn other_users_see_only_the_system_files_of_user_0_and_cannot_write_them() {
    let mut program = System::with(Floppy::blank("pc320")).program(1);
    program.save("PRIVATE", b"");
    program.save("PUBLIC", &pattern(1, RECORD));
    program.begin(FAttrib, fcb_with("PUBLIC", Attributes::SYSTEM));
    program.caller.user = User(5);
    assert!(program.list("????????").is_empty());
    assert_eq!(program.on(FOpen, "PRIVATE"), Ok(FAILED));
    assert_eq!(program.load("PUBLIC"), pattern(1, RECORD));
    let mut file = program.open("PUBLIC");
    assert!(file.name.has(Attributes::F8));
    assert_eq!(program.call(FWrite, &mut file), Err(Fault::ReadOnlyMode));
    program.save("PRIVATE", b"");
    assert!(program.system.disk().tool("cpmls", &["-f", "pc320", "disk"]).contains("5:\nprivate"));
}

#[test]
fn every_user_sees_a_fat_disks_files() {
    let mut program = System::with(Floppy::blank("fat360")).program(1);
    program.save("FILE", &pattern(1, RECORD));
    program.caller.user = User(5);
    assert_eq!(program.search(fcb("FILE"))[0].user, 5);
    assert_eq!(program.load("file"), pattern(1, RECORD));
}

#[test]
fn a_set_stamp_outlives_the_close_and_an_open_makes_an_access_stamp() {
    let old = Stamp { day: 5000, bcd_hour: 1, bcd_minute: 2 };
    for floppy in [Floppy::with_stamps("pc360"), Floppy::blank("fat360")] {
        let mut program = System::with(floppy).program(1);
        let mut file = program.make("FILE");
        assert_eq!(program.call(FWrite, &mut file), Ok(0));
        program.set_dma(Stamps { created: old, updated: old }.as_bytes());
        assert_eq!(program.call(FSetdate, &mut file), Ok(0));
        program.close(&mut file);
        assert_eq!(program.call(FSetdate, &mut file), Ok(10));
        assert_eq!(program.begin(FTimedate, fcb("FILE")).stamps().updated, old);
        if !program.system.disk().is_fat() {
            program.begin(DrvSetlabel, Fcb { extent: 0x60, ..fcb("LABEL") });
            program.open("FILE");
            assert_eq!(
                program.begin(FTimedate, fcb("FILE")).stamps(),
                Stamps { created: NOW, updated: old }
            );
        }
    }
}

#[test]
fn a_label_cannot_ask_for_stamps_without_sfcbs() {
    let mut program = System::with(Floppy::blank("pc320")).program(1);
    assert_eq!(program.call(DrvSetlabel, &mut Fcb { extent: 0x20, ..fcb("LABEL") }), Ok(FAILED));
    assert_eq!(program.call_dx(DrvGetlabel, 0), Ok(0));
    assert_eq!(program.on(DrvSetlabel, "LABEL"), Ok(0));
    assert_eq!(program.call_dx(DrvGetlabel, 0), Ok(1));
}

#[test]
fn f5_on_setlabel_adds_sfcbs_if_there_is_room_and_keeps_every_file() {
    let mut program = System::with(Floppy::blank("pc320")).program(1);
    for number in 0..48 {
        program.save(&format!("F{number}"), &pattern(number, RECORD));
    }
    let mut label = Fcb { extent: 0x30, ..fcb_with("LABEL", Attributes::F5) };
    assert_eq!(program.call(DrvSetlabel, &mut label.clone()), Ok(FAILED));
    let mut file = program.open("F0");
    assert_eq!(program.call(DrvSetlabel, &mut label.clone()), Err(Fault::FileOpen));
    program.close(&mut file);
    assert_eq!(program.on(FDelete, "F0"), Ok(0));
    let before = program.system.disk().files();
    assert_eq!(program.call(DrvSetlabel, &mut label), Ok(0));
    assert!(program.system.disk().files() == before);
    program.system.disk().assert_sound();
    assert_eq!(program.on(FDelete, "F47"), Ok(0));
    program.save("NEW", b"");
    assert_eq!(program.begin(FTimedate, fcb("NEW")).stamps().created, NOW);
}

#[test]
fn drives_are_logged_in_protected_and_reset() {
    let mut program = System::with(Floppy::blank("pc320")).program(1);
    assert_eq!(program.call_dx(DrvLoginvec, 0), Ok(0));
    assert_eq!(program.call_dx(DrvSet, 200), Err(Fault::InvalidDrive));
    assert_eq!(program.call_dx(DrvSet, 1), Err(Fault::NoDisk));
    assert_eq!(program.call_dx(DrvSetro, 0), Ok(0));
    assert_eq!(program.on(FMake, "FILE"), Err(Fault::ReadOnlyDisk));
    assert_eq!(program.call_dx(DrvSet, 12), Ok(0));
    program.save("KEPT", b"");
    assert_eq!(
        (program.call_dx(DrvLoginvec, 0), program.call_dx(DrvRovec, 0)),
        (Ok(0x1001), Ok(1))
    );
    program.caller.dma.offset = 0x100;
    assert_eq!(program.call_dx(DrvAllreset, 0), Ok(0));
    assert_eq!((program.caller.drive, program.caller.dma.offset), (Drive(0), 0x80));
    assert_eq!(
        (program.call_dx(DrvLoginvec, 0), program.call_dx(DrvRovec, 0)),
        (Ok(0x1000), Ok(0))
    );
    assert_eq!(program.list("M:????????"), ["KEPT"]);
}

#[test]
fn a_flush_saves_an_open_file_and_a_purge_rereads_the_disk() {
    for mut program in on_both_formats() {
        let mut file = program.make("FILE");
        program.write(&mut file, &pattern(1, 5 * RECORD)).unwrap();
        assert_eq!(program.call_dx(DrvFlush, 0xFF), Ok(0));
        assert_eq!(program.system.disk().files()["FILE"], pattern(1, 5 * RECORD));
        program.system.insert(0, None);
        assert_eq!(program.at(FReadrand, &mut file, 0), Err(Fault::NoDisk));
    }
}

#[test]
fn a_file_is_read_and_written_a_track_at_a_time() {
    let mut floppy = Floppy::blank("pc320");
    floppy.put("PROGRAM.CMD", &[0; 3000]);
    let system = System::with(floppy);
    let mut program = system.program(1);
    program.load("PROGRAM.CMD");
    system.hardware().transfers = 0;
    program.save("FILE", &pattern(1, 0x1_0000));
    let to_write = std::mem::take(&mut system.hardware().transfers);
    assert_eq!(program.call_dx(DrvReset, 1), Ok(0));
    assert_eq!(program.load("FILE"), pattern(1, 0x1_0000));
    let to_read = system.hardware().transfers;
    assert!(to_write <= 24 && to_read <= 17, "{to_write} and {to_read} transfers");
}

#[test]
fn a_new_file_waits_whole_in_the_cache_though_its_first_sectors_were_read_ahead() {
    let mut floppy = Floppy::blank("fat360");
    floppy.put("FIRST", &pattern(1, 5000));
    let system = System::with(floppy);
    let mut program = system.program(1);
    program.load("FIRST");
    let (mut file, contents) = (program.make("NEXT"), pattern(2, 8000 / RECORD * RECORD));
    let before = system.disk().image;
    assert_eq!(program.write(&mut file, &contents), Ok(0));
    assert!(system.disk().image == before);
    program.close(&mut file);
    assert_eq!(program.load("NEXT"), contents);
}

#[test]
fn records_in_a_row_wrap_round_the_end_of_the_dma_segment() {
    for mut program in on_both_formats() {
        program.caller.dma.offset = 0xFFC0;
        program.save("FILE", &pattern(1, 9 * RECORD));
        assert!(program.system.disk().files()["FILE"] == pattern(1, 9 * RECORD));
        assert!(program.load("FILE") == pattern(1, 9 * RECORD));
    }
}
