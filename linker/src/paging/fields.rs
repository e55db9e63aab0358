//! Splits a page's code into what repeats and what does not.
//!
//! Runs of instructions recur with other operands. So the operands that vary most are taken out,
//! and each leaves a token that says what kind of [`Field`] it was.

use super::FIRST_PAGE;
use super::pack::pointer_to;
use crate::linked::{Piece, SEGMENT_IN_POINTER, in_piece, piece_of};
use iced_x86::{Decoder, DecoderOptions, Mnemonic, OpKind, Register};
use quartet_abi::FarPtr;
use quartet_abi::pages::{Field, token};

/// A page, as tokens.
pub struct Text {
    pub tokens: Vec<u16>,
    /// One for each field among the tokens: a byte, or a far pointer.
    pub operands: Vec<(Field, u32)>,
}

/// `number` is the page's among all pieces.
pub fn split(number: usize, page: &Piece) -> Text {
    let fields = fields(&page.bytes);
    let (mut text, mut at) = (Text { tokens: Vec::new(), operands: Vec::new() }, 0);
    while let Some(&byte) = page.bytes.get(usize::from(at)) {
        if !page.fixups.contains(&(at + SEGMENT_IN_POINTER)) {
            match fields[usize::from(at)] {
                Some(field) => text.take_out(field, byte.into()),
                None => text.tokens.push(byte.into()),
            }
            at += 1;
            continue;
        }
        let target = page.target_of(at + SEGMENT_IN_POINTER);
        let ahead = target.wrapping_sub(in_piece(number, at));
        if ahead < u32::from(token::NOTHING - token::AHEAD) {
            text.tokens.push(token::AHEAD + ahead as u16);
        } else if let Some(other) = piece_of(target).checked_sub(FIRST_PAGE) {
            text.take_out(Field::IntoPage, in_piece(other, target as u16));
        } else {
            let (segment, offset) = pointer_to(target);
            text.take_out(Field::Pointer, u32::from(segment.0) << 16 | u32::from(offset));
        }
        at += size_of::<FarPtr>() as u16;
    }
    text
}

impl Text {
    fn take_out(&mut self, field: Field, operand: u32) {
        self.tokens.push(token::FIELD + field as u16);
        self.operands.push((field, operand));
    }
}

/// For each byte, the field that it is.
fn fields(code: &[u8]) -> Vec<Option<Field>> {
    let mut fields = vec![None; code.len()];
    let mut decoder = Decoder::new(16, code, DecoderOptions::NONE);
    while decoder.can_decode() {
        let (start, instruction) = (decoder.position(), decoder.decode());
        let (offsets, fields) = (decoder.get_constant_offsets(&instruction), &mut fields[start..]);
        if offsets.has_displacement() && instruction.memory_base() == Register::ESP {
            fields[offsets.displacement_offset()] = Some(Field::StackOffset);
        } else if offsets.displacement_size() == 1 {
            fields[offsets.displacement_offset()] = Some(Field::ShortOffset);
        }
        let immediate = &mut fields[offsets.immediate_offset()..];
        match (offsets.immediate_size(), instruction.op0_kind() == OpKind::NearBranch16) {
            (1, false) => immediate[0] = Some(constant_of(instruction.mnemonic())),
            (1, true) => immediate[0] = Some(Field::ShortJump),
            (2, true) => {
                immediate[..2].copy_from_slice(&[Field::JumpLow, Field::JumpHigh].map(Some))
            }
            _ => {}
        }
    }
    fields
}

fn constant_of(mnemonic: Mnemonic) -> Field {
    match mnemonic {
        Mnemonic::Shl | Mnemonic::Shr => Field::Shift,
        Mnemonic::And | Mnemonic::Test => Field::Mask,
        _ => Field::ShortConstant,
    }
}
