//! What the serial console has said, both as sent and as plain text that is read piece by piece.

const ESC: u8 = 0x1B;

#[derive(Default)]
pub struct Transcript {
    pub raw: Vec<u8>,
    /// Without carriage returns and escape sequences.
    plain: Vec<u8>,
    read: usize,
    state: State,
}

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Text,
    Escape,
    ControlSequence,
}

impl Transcript {
    pub fn extend(&mut self, bytes: &[u8]) {
        self.raw.extend(bytes);
        for &byte in bytes {
            self.state = match (self.state, byte) {
                (_, ESC) => State::Escape,
                (State::Escape, b'[') | (State::ControlSequence, ..b'@') => State::ControlSequence,
                (State::Escape | State::ControlSequence, _) | (State::Text, b'\r') => State::Text,
                (State::Text, _) => {
                    self.plain.push(byte);
                    State::Text
                }
            };
        }
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.plain).into_owned()
    }

    /// Reads through `wanted`, and gives what came before it.
    pub fn read_through(&mut self, wanted: &str) -> Option<String> {
        let mut unread = self.plain[self.read..].windows(wanted.len());
        let start = self.read + unread.position(|window| window == wanted.as_bytes())?;
        Some(self.take(start, start + wanted.len()))
    }

    /// Reads through a shell prompt that starts a line. Gives what came before, and the prompt.
    pub fn read_through_prompt(&mut self) -> Option<(String, String)> {
        let mut start = self.read;
        for (index, &byte) in self.plain.iter().enumerate().skip(self.read) {
            if byte == b'\n' {
                start = index + 1;
            } else if quartet::console::is_prompt(&self.plain[start..=index]) {
                let prompt = String::from_utf8_lossy(&self.plain[start..=index]).into_owned();
                return Some((self.take(start, index + 1), prompt));
            }
        }
        None
    }

    pub fn skip(&mut self) {
        self.read = self.plain.len();
    }

    fn take(&mut self, text_end: usize, next: usize) -> String {
        let text = String::from_utf8_lossy(&self.plain[self.read..text_end]).into_owned();
        self.read = next;
        text
    }
}
