//! The command's input: keys as they are typed, or text as the guest asks for it. Text that it never
//! asks for is never read, so a loop in a script keeps its own input.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result};
use quartet_abi::host::{MOST_INPUT, to_guest};

use super::messages::as_data;
use crate::console::{Typist, forward_keys};
use crate::emulator::PortInput;

type Text = Box<dyn Read + Send>;

#[derive(Default)]
pub struct Input {
    text: Option<Text>,
    is_raw: bool,
    requests: Option<Sender<()>>,
    /// It ends when the user leaves, or the text cannot be read.
    thread: Option<JoinHandle<Result<()>>>,
}

impl Input {
    pub fn keyboard() -> Input {
        Input::default()
    }

    /// If it `is_raw`, its bytes are passed on as they are.
    pub fn text(text: impl Read + Send + 'static, is_raw: bool) -> Input {
        Input { text: Some(Box::new(text)), is_raw, ..Input::default() }
    }

    pub(super) fn begin(&mut self, port: &PortInput) {
        let (port, text, is_raw) = (port.clone(), self.text.take(), self.is_raw);
        let (requests, received) = mpsc::channel();
        self.requests = Some(requests);
        self.thread = Some(thread::spawn(move || match text {
            Some(text) => answer(&received, text, is_raw, &port),
            None => {
                forward_keys(&port);
                Ok(())
            }
        }));
    }

    pub(super) fn send_more(&self) {
        // If the thread has failed, `has_left` says why.
        let _ = self.requests.as_ref().map(|requests| requests.send(()));
    }

    pub(super) fn has_left(&mut self) -> Result<bool> {
        let Some(thread) = self.thread.take_if(|thread| thread.is_finished()) else {
            return Ok(false);
        };
        thread.join().unwrap_or(Ok(())).map(|()| true)
    }
}

fn answer(requests: &Receiver<()>, mut text: Text, is_raw: bool, port: &PortInput) -> Result<()> {
    let (mut typist, mut keys, mut has_ended) = (Typist::default(), VecDeque::new(), false);
    for () in requests {
        while keys.is_empty() && !has_ended {
            let mut buffer = [0; 4096];
            match text.read(&mut buffer) {
                Ok(0) => {
                    keys.extend(typist.finish());
                    has_ended = true;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                length => {
                    let bytes = &buffer[..length.context("cannot read the input")?];
                    keys.extend(if is_raw { bytes.to_vec() } else { typist.keys(bytes)? })
                }
            }
        }
        let piece = Vec::from_iter(keys.drain(..keys.len().min(MOST_INPUT)));
        let is_last = has_ended && keys.is_empty();
        let word = if is_last { to_guest::END_OF_INPUT } else { to_guest::END_OF_PIECE };
        port.send(&as_data(&piece, word));
    }
    Ok(())
}
