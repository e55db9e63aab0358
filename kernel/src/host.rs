//! All that connects the host link and the call trace.

use crate::layers::state;
use crate::{Kernel, Machine};
use quartet_abi::Result;
use quartet_abi::process::Ending;
use quartet_machine::Port;
use quartet_text::Line;

impl<M: Machine> host::Host for Kernel<M> {
    state!(host, host_mut: host::State);
}

impl<M: Machine> cio::RemoteKeyboard for Kernel<M> {
    fn takes_serial_byte(&mut self, port: Port, byte: u8) -> bool {
        host::takes_serial_byte(self, port, byte)
    }

    fn is_keyboard_remote(&self) -> bool {
        host::is_keyboard_remote(self)
    }

    fn take_remote_input(&mut self) -> Result<u8> {
        streams::take_host_input(self)
    }
}

impl<M: Machine> streams::RemoteStreams for Kernel<M> {
    fn remote_supply(&self) -> streams::Supply {
        host::supply(self)
    }

    fn is_remote_input_raw(&self) -> bool {
        host::is_input_raw(self)
    }

    fn ask_remote(&mut self) -> Result<()> {
        host::ask_host(self)
    }

    fn take_remote_byte(&mut self) -> Option<u8> {
        host::take_byte(self)
    }

    fn write_remote(&mut self, text: &[u8]) -> Result<()> {
        host::write_to_host(self, text)
    }
}

impl<M: Machine> trace::Trace for Kernel<M> {
    state!(trace, trace_mut: trace::State);

    fn divert_trace(&mut self, line: &[u8]) -> bool {
        let has_host = host::host_area(self).is_some();
        if has_host {
            host::send_trace(self, line);
        }
        has_host
    }
}

impl<M: Machine> jobs::Orders for Kernel<M> {
    fn next_ordered(&mut self, line: &mut Line) -> Result<bool> {
        host::next_ordered(self, line)
    }

    fn connect_pipes(&mut self) {
        host::connect_pipes(self);
    }

    fn outlast_children(&mut self) -> Result<()> {
        host::outlast_children(self)
    }

    fn note_exit(&mut self, has_started: bool, ending: Ending, code: u16) {
        host::note_exit(self, has_started, ending, code);
    }
}
