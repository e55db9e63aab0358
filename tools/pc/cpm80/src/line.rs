//! Function 10, which reads a line with the kernel's editor.

use crate::machine::Machine;
use crate::scb::field;
use quartet_emulation::personality::under;
use quartet_sdk::abi::Personality;

/// In DX, makes the kernel edit the text at the DMA address.
const PRESET_LINE: u16 = 0xffff;

/// The addresses of the parts of the program's buffer.
pub struct LineBuffer {
    /// How many characters it has room for.
    pub most: u16,
    /// How many it holds: at first, those of any text that the line starts with.
    pub count: u16,
    pub text: u16,
    /// That first text ends the line.
    pub is_whole: bool,
}

impl Machine {
    #[inline(never)]
    pub fn line_buffer(&self) -> LineBuffer {
        let (memory, de) = (self.memory, self.registers.de);
        let is_preset = de == 0 && self.is_cpm3();
        let most = if is_preset { memory.word(field!(files.dma)) } else { de };
        let (count, text) = (most.wrapping_add(1), most.wrapping_add(2));
        let preset = memory.bytes(text, if is_preset { memory.byte(most).into() } else { 0 });
        let length = preset.take_while(|byte| !matches!(byte, 0 | b'\r' | b'\n')).count() as u16;
        let is_whole = is_preset && matches!(memory.byte(text.wrapping_add(length)), b'\r' | b'\n');
        memory.set_byte(count, length as u8);
        LineBuffer { most, count, text, is_whole }
    }

    #[inline(never)]
    pub fn read_line(&mut self) {
        let (memory, buffer) = (self.memory, self.line_buffer());
        let length = memory.byte(buffer.count);
        if buffer.is_whole {
            let text = memory.bytes(buffer.text, length.into());
            return text.chain([b'\r']).for_each(|byte| self.write(byte));
        }
        self.waiting.note_read();
        self.publish_file_modes();
        // Under CP/M-86 1.1, as under 2.2, a full buffer ends the line.
        under(if self.is_cpm3() { Personality::Plus } else { Personality::Cpm11 });
        self.console.read_line(memory.0.at(if length == 0 { buffer.most } else { PRESET_LINE }));
        under(Personality::Plus);
        self.console.after_input();
    }
}
