//! The messages on the serial line.

use quartet_abi::host::{CONTROL, DATA, Exit, to_host};
use zerocopy::FromBytes;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message {
    Console(u8),
    Output(u8),
    Trace(u8),
    Started,
    WantsLine,
    WantsInput,
    Ended(Exit),
}

/// For the guest: `bytes`, and then one of `to_guest`.
pub fn as_data(bytes: &[u8], end: u8) -> Vec<u8> {
    bytes.iter().flat_map(|&byte| [DATA, byte]).chain([CONTROL, end]).collect()
}

#[derive(Default)]
pub struct Decoder {
    unfinished: Vec<u8>,
}

impl Decoder {
    pub fn decode(&mut self, bytes: &[u8]) -> Vec<Message> {
        bytes.iter().filter_map(|&byte| self.feed(byte)).collect()
    }

    fn feed(&mut self, byte: u8) -> Option<Message> {
        self.unfinished.push(byte);
        let message = match self.unfinished[..] {
            [DATA | CONTROL] | [CONTROL, to_host::TRACE] => return None,
            [CONTROL, to_host::TRACE, byte] => Some(Message::Trace(byte)),
            [DATA, byte] => Some(Message::Output(byte)),
            [CONTROL, to_host::STARTED] => Some(Message::Started),
            [CONTROL, to_host::WANTS_LINE] => Some(Message::WantsLine),
            [CONTROL, to_host::WANTS_INPUT] => Some(Message::WantsInput),
            [CONTROL, to_host::ENDED, ref rest @ ..] => {
                Some(Message::Ended(Exit::read_from_bytes(rest).ok()?))
            }
            [byte] => Some(Message::Console(byte)),
            _ => None,
        };
        self.unfinished.clear();
        message
    }
}
