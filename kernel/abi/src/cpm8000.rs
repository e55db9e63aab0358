//! What the kernel, CPM8K and the reference page know of Z8000 programs.

/// The type that makes a file a Z8000 program.
pub const TYPE: [u8; 3] = *b"Z8K";
pub const VERSION: u16 = 0x2022;

/// The operands of the SC instruction that call the system.
pub mod system_call {
    pub const MEMORY: u8 = 1;
    pub const BDOS: u8 = 2;
    pub const BIOS: u8 = 3;
}

/// The BDOS functions that have no namesake in [`crate::call`].
pub mod call {
    pub use crate::cpm80::call::{GET_IO_BYTE, SET_IO_BYTE};
    pub const SET_EXCEPTION: u8 = 61;
    pub const SET_SUPERVISOR: u8 = 62;
    pub const TPA_LIMITS: u8 = 63;
}

/// The BDOS functions, by the number that goes into R5.
pub const BDOS: &[(u8, &str)] = &[
    (0, "End the program"),
    (1, "Wait for a key and echo it"),
    (2, "Write a character to the console"),
    (3, "Wait for a byte from the auxiliary device"),
    (4, "Write a byte to the auxiliary device"),
    (5, "Print a character"),
    (6, "With no key intercepted: wait for one (FFh), test for one (FEh), or write a character"),
    (7, "Get the I/O byte"),
    (8, "Set the I/O byte"),
    (9, "Write text up to a `$`"),
    (10, "Read a line"),
    (11, "Is a key waiting? 1 if so"),
    (12, "Get the version: 2022h"),
    (13, "Reset every drive that no other program uses; the default drive and DMA address stay"),
    (14, "Select the default drive"),
    (15, "Open a file at its first extent; the name may hold `?`"),
    (16, "Close a file"),
    (17, "Find the first matching directory entry"),
    (18, "Find the next matching directory entry"),
    (19, "Delete files"),
    (20, "Read the next record"),
    (21, "Write the next record"),
    (22, "Create and open a file, in place of one that exists"),
    (23, "Rename a file"),
    (24, "Get the set of logged-in drives"),
    (25, "Get the default drive"),
    (26, "Set the DMA address"),
    (28, "Make the default drive read-only until the program ends"),
    (29, "Get the set of read-only drives"),
    (30, "Set a file's attributes"),
    (31, "Copy the default drive's parameter block"),
    (32, "Set the user number if the argument is below 16, and get it"),
    (33, "Read a record by its number, whose highest byte is first in the FCB"),
    (34, "Write a record by its number"),
    (35, "Get a file's length in records"),
    (36, "Get the number of the next sequential record"),
    (37, "Reset a set of drives"),
    (40, "Write a record by its number, clearing a new block"),
    (46, "Put a drive's free records at the DMA address, as a long word"),
    (47, "Replace the program with the counted command at the DMA address"),
    (48, "Write out everything that is cached"),
    (50, "Call a BIOS function"),
    (59, "Load a program from an open file: 1 for a bad header, 2 if too large, 3 if cut short"),
    (61, "Set the handler of exception 0, 1, 2, 8, 32, or 36 to 39"),
    (62, "Enter segmented system mode"),
    (63, "Get or set the limits of the program area"),
];

/// The forms of SC #1, by what RR2 and R5 hold.
pub const MEMORY_CALLS: &[(&str, &str, &str)] = &[
    ("A length", "", "Copy so many bytes to the address in RR4"),
    (
        "0",
        "0, 2, 4",
        "Give its segment: that of the caller's, the system's or the loaded program's data",
    ),
    ("0", "1, 3, 5", "The same for code as it is read; with 256 added, as it is run"),
    ("0", "FFFEh", "Go on in the state that the context block there holds"),
    (
        "0",
        "FFFFh",
        "Make its segment that of the loaded program; FFFFh in R6 means a segmented one",
    ),
];

/// Hands the BIOS's functions to the macro `$consumer`, as rows of `number NAME "summary";`.
#[macro_export]
macro_rules! z8000_bios_table {
    ($consumer:ident) => {
        $consumer! {
            0 INIT "End the program";
            1 WBOOT "End the program";
            2 CONST "Is a key waiting? FFh if so";
            3 CONIN "Wait for a key";
            4 CONOUT "Write a character to the console";
            5 LIST "Print a character";
            6 AUXOUT "Write a byte to the auxiliary device";
            7 AUXIN "Wait for a byte from the auxiliary device";
            8 HOME "Does nothing";
            9 SELDSK "Gives 0, as for a drive that does not exist";
            10 SETTRK "Does nothing";
            11 SETSEC "Does nothing";
            12 SETDMA "Does nothing";
            13 READ "Refused: gives 1";
            14 WRITE "Refused: gives 1";
            15 LISTST "Is the printer ready?";
            16 SECTRAN "Gives the sector unchanged";
            18 GETMRT "Locate the table of memory regions, in the system's segment";
            19 GETIOB "Get the I/O byte";
            20 SETIOB "Set the I/O byte";
            21 FLUSH "Write out everything that is cached";
            22 SETEXC "Set the handler of an exception below 48, and get the one before";
        }
    };
}

pub mod bios {
    use crate::cpm80::constants;
    z8000_bios_table!(constants);
}
