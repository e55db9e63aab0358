//! Tests that boot the images in `build/`. `docs/testing.md` shows how to add one.

mod bochs;
mod booting;
mod booting_hard_disks;
mod commands;
mod console;
mod consoles;
mod disk_change;
mod disks;
mod file_system;
mod files;
mod hardware;
mod images;
mod jobs;
mod line_editing;
mod loader;
mod machine;
mod personalities;
mod plus;
mod processes;
mod resident;
mod screen;
mod sdk;
mod shell;
mod tool;
mod unkind_bios;
mod windows;
