//! Drive and user numbers.

/// A logical drive: 0 is A:, 15 is P:.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Drive(pub u8);

/// One of the sixteen areas into which a CP/M directory is divided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct User(pub u8);

impl Drive {
    pub const COUNT: u8 = 16;

    pub const fn letter(self) -> u8 {
        if self.0 < 26 { b'A' + self.0 } else { b'?' }
    }

    /// How byte 0 of an FCB names this drive; there, 0 means the default drive.
    pub const fn code(self) -> u8 {
        self.0.wrapping_add(1)
    }

    /// The reverse. Code 0 gives a drive that does not exist.
    pub const fn from_code(code: u8) -> Drive {
        Drive(code.wrapping_sub(1))
    }
}

impl User {
    pub const COUNT: u8 = 16;
}
