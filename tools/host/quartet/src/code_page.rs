//! The host's text in the PC's characters, those of code page 437, and back.

use oem_cp::Cp437;
use unicode_normalization::UnicodeNormalization;

/// Fails with the first character that the PC lacks. A letter may be apart from its accent, as
/// macOS writes it.
pub fn encode(text: &str) -> Result<Vec<u8>, char> {
    text.nfc()
        .map(|character| Cp437::try_from(character).map(u8::from).or(Err(character)))
        .collect()
}

pub fn encode_lossily(text: &str, lacking: u8) -> Vec<u8> {
    text.nfc().map(|character| Cp437::try_from(character).map_or(lacking, u8::from)).collect()
}

pub fn decode(byte: u8) -> char {
    Cp437::from(byte).into()
}
