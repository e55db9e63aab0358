//! Turns the pages of one store into a dictionary, Huffman codes, and a row of words for each.

use super::{edit_start, pad};
use crate::paging::fields::Text;
use crate::paging::huffman::{Code, Word};
use crate::paging::phrases::Dictionary;
use anyhow::Result;
use quartet_abi::FarPtr;
use quartet_abi::pages::{Field, Phrase, StoreStart, token};
use std::collections::BTreeMap;
use zerocopy::IntoBytes;

pub struct Encoder {
    texts: Vec<Text>,
    /// The same pages, in phrases.
    phrased: Vec<Vec<u16>>,
    dictionary: Dictionary,
    codes: [Code; Field::ALL.len()],
}

impl Encoder {
    pub fn new(texts: Vec<Text>) -> Encoder {
        let mut phrased = Vec::from_iter(texts.iter().map(|text| text.tokens.clone()));
        let dictionary = Dictionary::of(&mut phrased);
        let operands = texts.iter().flat_map(|text| &text.operands);
        let codes = Field::ALL.map(|field| match field {
            Field::Phrase => Code::of(phrased.iter().flatten().map(|&token| token.into())),
            _ => Code::of(operands.clone().filter(|it| it.0 == field).map(|it| it.1)),
        });
        Encoder { texts, phrased, dictionary, codes }
    }

    /// The store up to its first page: its start, and each code's symbols.
    pub fn tables(&self) -> Result<Vec<u8>> {
        let mut store = vec![0; size_of::<StoreStart>()];
        for (field, code) in Field::ALL.into_iter().zip(&self.codes) {
            let (first, symbols) = match field {
                Field::Phrase => (0, self.phrases().as_bytes().to_vec()),
                Field::IntoPage => {
                    let pair = |&it: &u32| Phrase::new((it >> 16) as u16, it as u16);
                    let pairs = Vec::from_iter(code.symbols.iter().map(pair));
                    (pad(&mut store, size_of::<Phrase>() as u32)?, pairs.as_bytes().to_vec())
                }
                Field::Pointer => {
                    (pad(&mut store, size_of::<FarPtr>() as u32)?, code.symbols.as_bytes().to_vec())
                }
                _ => (pad(&mut store, 1)?, code.symbols.iter().map(|&it| it as u8).collect()),
            };
            store.extend(symbols);
            edit_start(&mut store, |start| start.codes[field as usize] = code.lengths(first));
        }
        Ok(store)
    }

    /// Those that have a code come first, in its order.
    fn phrases(&self) -> Vec<Phrase> {
        let (code, pairs) = (&self.codes[Field::Phrase as usize], &self.dictionary.pairs);
        let all = (token::PHRASE..).take(pairs.len());
        let uncoded = all.filter(|&token| !code.words.contains_key(&token.into()));
        let order = code.symbols.iter().map(|&token| token as u16).chain(uncoded);
        let renumbered: BTreeMap<u16, u16> = order.clone().zip(token::PHRASE..).collect();
        let new = |token| if token < token::PHRASE { token } else { renumbered[&token] };
        let phrase = |token: u16| match token.checked_sub(token::PHRASE) {
            None => Phrase::new(token, token::NOTHING),
            Some(index) => {
                let (one, two) = pairs[usize::from(index)];
                Phrase::new(new(one), new(two))
            }
        };
        order.map(phrase).collect()
    }

    /// Each phrase of a page, followed by the operands of the fields in it.
    pub fn words(&self, page: usize) -> Vec<Word> {
        let word = |&(field, symbol): &(Field, u32)| self.codes[field as usize].words[&symbol];
        let (mut words, mut operands) = (Vec::new(), self.texts[page].operands.iter());
        for &token in &self.phrased[page] {
            words.push(word(&(Field::Phrase, token.into())));
            words.extend(operands.by_ref().take(self.fields_in(token)).map(word));
        }
        words
    }

    fn fields_in(&self, token: u16) -> usize {
        match token.checked_sub(token::PHRASE) {
            None => (token >= token::FIELD).into(),
            Some(index) => {
                let (one, two) = self.dictionary.pairs[usize::from(index)];
                self.fields_in(one) + self.fields_in(two)
            }
        }
    }
}
