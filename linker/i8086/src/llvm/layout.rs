//! The sizes of types, and the places of their fields, as `i8086.json` tells LLVM.

use super::{Type, Typed};
use anyhow::{Context, Result};
use std::collections::HashMap;

/// The named structures.
#[derive(Default)]
pub struct Types<'a>(pub(super) HashMap<&'a str, Type<'a>>);

impl<'a> Types<'a> {
    pub fn resolve<'b>(&'b self, kind: &'b Type<'a>) -> &'b Type<'a> {
        if let Type::Named(name) = kind { self.resolve(&self.0[name]) } else { kind }
    }

    fn alignment(&self, kind: &Type<'a>) -> u32 {
        match self.resolve(kind) {
            Type::Integer(9..) => 2,
            Type::Array(_, element) => self.alignment(element),
            Type::Struct { fields, is_packed: false } => {
                fields.iter().map(|field| self.alignment(field)).max().unwrap_or(1)
            }
            _ => 1,
        }
    }

    /// With the padding that it has in an array.
    pub fn size(&self, kind: &Type<'a>) -> u32 {
        let unpadded = match self.resolve(kind) {
            Type::Integer(bits) => bits.div_ceil(8),
            Type::Array(count, element) => count * self.size(element),
            _ => self.fields(kind).last().map_or(0, |(offset, last)| offset + self.size(last)),
        };
        unpadded.next_multiple_of(self.alignment(kind))
    }

    /// The offset and type of each field or element.
    pub fn fields<'b>(&'b self, kind: &'b Type<'a>) -> Vec<(u32, &'b Type<'a>)> {
        let (fields, is_packed) = match self.resolve(kind) {
            Type::Array(count, element) => (vec![&**element; *count as usize], false),
            Type::Struct { fields, is_packed } => (Vec::from_iter(fields), *is_packed),
            _ => (Vec::new(), false),
        };
        let mut end = 0u32;
        let place = |field: &'b Type<'a>| {
            let start = end.next_multiple_of(if is_packed { 1 } else { self.alignment(field) });
            end = start + self.size(field);
            (start, field)
        };
        fields.into_iter().map(place).collect()
    }

    /// The offset and the bits of each integer in a value.
    pub fn integers(&self, kind: &Type<'a>) -> Vec<(u32, u32)> {
        if let Type::Integer(bits) = self.resolve(kind) {
            return vec![(0, *bits)];
        }
        let within = |(start, field)| {
            self.integers(field).into_iter().map(move |(offset, bits)| (start + offset, bits))
        };
        self.fields(kind).into_iter().flat_map(within).collect()
    }

    /// How many registers a value takes. No two of its integers share one.
    pub fn words(&self, kind: &Type<'a>) -> usize {
        self.integers(kind).iter().map(|(_, bits)| bits.div_ceil(16) as usize).sum()
    }

    /// What `getelementptr` adds: a constant, and each variable index times a size.
    pub fn element<'b>(
        &self,
        kind: &Type<'a>,
        indices: &'b [Typed<'a>],
    ) -> Result<(u16, Vec<(&'b Typed<'a>, u16)>)> {
        let row = Type::Array(0, kind.clone().into());
        let (mut kind, mut offset, mut scaled) = (&row, 0u16, Vec::new());
        for index in indices {
            let bytes;
            (bytes, kind) = match (self.resolve(kind), index.number()) {
                (Type::Array(_, element), number) => {
                    let size = self.size(element) as u16;
                    scaled.extend(number.is_none().then_some((index, size)));
                    (size.wrapping_mul(number.unwrap_or(0) as u16).into(), &**element)
                }
                (whole, number) => {
                    let field = number.and_then(|it| self.fields(whole).get(it as usize).copied());
                    field.context("there is no such field")?
                }
            };
            offset = offset.wrapping_add(bytes as u16);
        }
        Ok((offset, scaled))
    }
}
