//! The keys of a US keyboard, by QEMU's names for them.

use anyhow::{Context, Result};

/// The keys that type an ASCII character, as `shift-a`.
pub fn chord_for(character: char) -> Result<String> {
    const SHIFTED_DIGITS: &str = ")!@#$%^&*(";
    const KEYS: [(&str, &str); 14] = [
        (" ", "spc"),
        ("\r", "ret"),
        ("\t", "tab"),
        ("-_", "minus"),
        ("=+", "equal"),
        ("[{", "bracket_left"),
        ("]}", "bracket_right"),
        (";:", "semicolon"),
        ("'\"", "apostrophe"),
        ("`~", "grave_accent"),
        ("\\|", "backslash"),
        (",<", "comma"),
        (".>", "dot"),
        ("/?", "slash"),
    ];
    if character.is_ascii_alphanumeric() {
        let shift = if character.is_ascii_uppercase() { "shift-" } else { "" };
        return Ok(format!("{shift}{}", character.to_ascii_lowercase()));
    }
    if let Some(digit) = SHIFTED_DIGITS.find(character) {
        return Ok(format!("shift-{digit}"));
    }
    let chord = KEYS.iter().find_map(|(characters, key)| {
        let shift = if characters.find(character)? > 0 { "shift-" } else { "" };
        Some(format!("{shift}{key}"))
    });
    chord.with_context(|| format!("no key types {character:?}"))
}

/// What a keyboard of 83 keys sends as the keys of a chord go down and come up again.
pub fn scan_codes_of(chord: &str) -> Result<Vec<u8>> {
    /// By scan code, from 1.
    const NAMES: &str = "esc 1 2 3 4 5 6 7 8 9 0 minus equal backspace tab q w e r t y u i o p \
        bracket_left bracket_right ret ctrl a s d f g h j k l semicolon apostrophe grave_accent \
        shift backslash z x c v b n m comma dot slash shift_r asterisk alt spc caps_lock \
        f1 f2 f3 f4 f5 f6 f7 f8 f9 f10 num_lock scroll_lock home up pgup kp_subtract left kp_5 \
        right kp_add end down pgdn insert delete";
    const RELEASED: u8 = 0x80;
    let code = |key| {
        let found = (1..).zip(NAMES.split(' ')).find(|(_, name)| *name == key);
        found.map(|(code, _)| code).with_context(|| format!("there is no key {key:?}"))
    };
    let down = chord.split('-').map(code).collect::<Result<Vec<u8>>>()?;
    Ok(down.iter().copied().chain(down.iter().rev().map(|code| code | RELEASED)).collect())
}
