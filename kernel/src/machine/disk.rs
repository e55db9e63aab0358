//! Disk drives.
