//! Tests that boot the images in `build/`. `docs/testing.md` shows how to add one.

mod booting;
mod file_system;
mod images;
mod sdk;
