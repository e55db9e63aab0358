//! Turning values into text. `core::fmt` would be larger than most commands.

/// Somewhere for text to go: the console, a file or a [`Text`].
pub trait Sink {
    fn put(&mut self, byte: u8);
}

pub trait Show {
    fn show(&self, sink: &mut impl Sink);
}

/// A number in hexadecimal, with this many digits.
#[derive(Clone, Copy)]
pub struct Hex(pub u32, pub u8);

/// A number in decimal, with blanks before it to fill this width.
#[derive(Clone, Copy)]
pub struct Padded(pub u32, pub u8);

/// A value with blanks after it to fill this width.
#[derive(Clone, Copy)]
pub struct Left<T>(pub T, pub u8);

/// A byte as it is. A `u8` by itself shows as a number.
#[derive(Clone, Copy)]
pub struct Byte(pub u8);

/// Up to `N` bytes of text, such as a command line.
pub struct Text<const N: usize> {
    bytes: [u8; N],
    length: usize,
}

impl<const N: usize> Default for Text<N> {
    fn default() -> Self {
        Text { bytes: [0; N], length: 0 }
    }
}

impl<const N: usize> Text<N> {
    /// `None` if more was put in than fits.
    pub fn bytes(&self) -> Option<&[u8]> {
        self.bytes.get(..self.length)
    }
}

impl<const N: usize> Sink for Text<N> {
    fn put(&mut self, byte: u8) {
        if let Some(place) = self.bytes.get_mut(self.length) {
            *place = byte;
        }
        self.length = self.length.saturating_add(1);
    }
}

impl<T: Show + ?Sized> Show for &T {
    fn show(&self, sink: &mut impl Sink) {
        (**self).show(sink);
    }
}

impl Show for [u8] {
    fn show(&self, sink: &mut impl Sink) {
        self.iter().for_each(|&byte| sink.put(byte));
    }
}

impl<const N: usize> Show for [u8; N] {
    fn show(&self, sink: &mut impl Sink) {
        self[..].show(sink);
    }
}

/// A line feed becomes CP/M's line end, CR LF.
impl Show for str {
    fn show(&self, sink: &mut impl Sink) {
        for byte in self.bytes() {
            if byte == b'\n' {
                sink.put(b'\r');
            }
            sink.put(byte);
        }
    }
}

impl<T: Show> Show for Left<T> {
    fn show(&self, sink: &mut impl Sink) {
        let mut counted = Text::<0>::default();
        self.0.show(&mut counted);
        self.0.show(sink);
        (counted.length..self.1.into()).for_each(|_| sink.put(b' '));
    }
}

impl Show for Byte {
    fn show(&self, sink: &mut impl Sink) {
        sink.put(self.0);
    }
}

impl Show for Hex {
    fn show(&self, sink: &mut impl Sink) {
        for place in (0..self.1).rev() {
            let digit = self.0.unbounded_shr(u32::from(place) * 4) as u8 & 0xf;
            sink.put(if digit < 10 { b'0' + digit } else { b'A' + digit - 10 });
        }
    }
}

impl Show for Padded {
    fn show(&self, sink: &mut impl Sink) {
        let (mut digits, mut count, mut rest) = ([0; 10], 0, self.0);
        for digit in digits.iter_mut().rev() {
            // One division a digit, for an 8088 takes long over each.
            let tens = rest / 10;
            *digit = b'0' + (rest as u8).wrapping_sub((tens as u8).wrapping_mul(10));
            (count, rest) = (count + 1, tens);
            if rest == 0 {
                break;
            }
        }
        (count..self.1).for_each(|_| sink.put(b' '));
        digits[digits.len() - usize::from(count)..].show(sink);
    }
}

macro_rules! show_in_decimal {
    ($($type:ty),*) => {$(
        impl Show for $type {
            fn show(&self, sink: &mut impl Sink) {
                Padded(*self as u32, 0).show(sink);
            }
        }
    )*};
}

show_in_decimal!(u8, u16, u32, usize);

impl Show for i32 {
    fn show(&self, sink: &mut impl Sink) {
        if *self < 0 {
            sink.put(b'-');
        }
        self.unsigned_abs().show(sink);
    }
}
