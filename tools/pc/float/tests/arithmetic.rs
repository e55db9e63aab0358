//! The arithmetic against the host's, on seeded numbers that favour the edges.

use fastrand::Rng;
use quartet_float::{Format, Number, Rounding};

const CASES: usize = 20_000;
const NEAREST: Rounding = Rounding::Nearest;

fn sample(rng: &mut Rng) -> f64 {
    const EDGES: [f64; 7] = [0.0, 1.0, 0.5, f64::MAX, f64::MIN_POSITIVE, f64::INFINITY, f64::NAN];
    let magnitude = match rng.u8(..6) {
        0 => rng.choice(EDGES).unwrap(),
        1 => f64::from_bits(rng.u64(..)),
        2 => f64::from_bits(rng.u64(..1 << 53)),
        3 => f64::from(rng.u8(..)) / 4.0,
        _ => f64::from_bits(rng.u64(1000 << 52..1080 << 52) & u64::MAX << rng.u8(..52)),
    };
    if rng.bool() { -magnitude } else { magnitude }
}

fn number(value: f64) -> Number {
    Number::read(&Format::DOUBLE, &value.to_be_bytes())
}

fn double(mut number: Number, rounding: Rounding) -> f64 {
    let mut bytes = [0; 8];
    number.write(&Format::DOUBLE, 53, rounding, &mut bytes);
    f64::from_be_bytes(bytes)
}

fn extended(mut number: Number) -> [u8; 10] {
    let mut bytes = [0; 10];
    number.write(&Format::EXTENDED, 64, NEAREST, &mut bytes);
    bytes
}

#[track_caller]
fn assert_same(ours: f64, host: f64, case: impl std::fmt::Debug) {
    let agree = ours.to_bits() == host.to_bits() || ours.is_nan() && host.is_nan();
    assert!(agree, "{case:?} gave {ours:e}, not {host:e}");
}

#[test]
fn sums_products_quotients_and_comparisons_are_the_hosts() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..CASES {
        let (a, b) = (sample(&mut rng), sample(&mut rng));
        let [mut sum, mut product, mut quotient] = [number(a); 3];
        sum.add(&number(b), NEAREST, true);
        product.multiply(&number(b));
        quotient.divide(&number(b));
        assert_same(double(sum, NEAREST), a + b, (a, '+', b));
        assert_same(double(product, NEAREST), a * b, (a, '*', b));
        assert_same(double(quotient, NEAREST), a / b, (a, '/', b));
        assert_eq!(number(a).compare(&number(b), true), a.partial_cmp(&b), "{a} and {b}");
    }
}

#[test]
fn conversions_between_formats_are_the_hosts() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..CASES {
        let (value, mut bytes) = (sample(&mut rng), [0; 4]);
        number(value).write(&Format::SINGLE, 24, NEAREST, &mut bytes);
        assert_same(f32::from_be_bytes(bytes).into(), (value as f32).into(), value);
        let widened = double(Number::read(&Format::SINGLE, &bytes), NEAREST);
        assert_same(widened, (value as f32).into(), value);
        let back = Number::read(&Format::EXTENDED, &extended(number(value)));
        assert_same(double(back, NEAREST), value, value);
    }
}

#[test]
fn each_rounding_gives_the_hosts_integer_in_binary_and_decimal() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..CASES {
        let value = sample(&mut rng);
        for (rounding, whole) in [
            (NEAREST, value.round_ties_even()),
            (Rounding::TowardZero, value.trunc()),
            (Rounding::Up, value.ceil()),
            (Rounding::Down, value.floor()),
        ] {
            let (mut rounded, mut binary, mut decimal) = (number(value), [0; 8], [0; 10]);
            rounded.round_to_integer(rounding);
            assert_same(double(rounded, NEAREST), whole, (value, rounding));
            number(value).write_integer(rounding, &mut binary);
            number(value).write_decimal(rounding, &mut decimal);
            let digits: String = decimal.iter().map(|byte| format!("{byte:02x}")).collect();
            if whole.abs() < 9e18 {
                assert_eq!(i64::from_be_bytes(binary), whole as i64);
                assert_eq!(double(Number::read_integer(&binary), NEAREST), whole);
                assert_eq!(digits[1..], format!("{:019}", whole.abs() as u64));
                assert_same(double(Number::read_decimal(&decimal), NEAREST), whole, value);
            } else if whole.abs() >= 1e19 {
                assert_eq!(digits[1..], "f".repeat(19));
            }
        }
    }
}

#[test]
fn the_extended_format_has_64_bits() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..CASES {
        let (a, b) = (rng.i64(1 << 61..), rng.i64(1 << 61..));
        let mut product = Number::read_integer(&a.to_be_bytes());
        product.multiply(&Number::read_integer(&b.to_be_bytes()));
        let exact = a as u128 * b as u128;
        let dropped = 64 - exact.leading_zeros();
        let rounded = (exact + (1 << (dropped - 1)) - 1 + (exact >> dropped & 1)) >> dropped;
        let expected = u128::from(0x3fff + 63 + dropped) << 64 | rounded;
        assert_eq!(extended(product), expected.to_be_bytes()[6..]);
    }
    assert_eq!(extended(number(f64::NEG_INFINITY)), [0xff, 0xff, 0, 0, 0, 0, 0, 0, 0, 0]);
}

#[test]
fn an_overflow_rounded_inwards_is_the_largest_number() {
    let mut large = number(f64::MAX);
    large.multiply(&number(2.0));
    assert_eq!(double(large, Rounding::TowardZero), f64::MAX);
    assert_eq!(double(large, Rounding::Down), f64::MAX);
    assert_eq!(double(large, Rounding::Up), f64::INFINITY);
}
