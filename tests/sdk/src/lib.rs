//! SDKCHECK, whose first argument chooses the part of the SDK to try. `boot/sdk.rs` runs it.
#![no_std]
#![forbid(unsafe_code)]

mod z80check;

mod sdkcheck {
    use core::hint::black_box;
    use quartet_sdk::arguments::number;
    use quartet_sdk::console::{Line, read_key};
    use quartet_sdk::file::FileSpec;
    use quartet_sdk::queue::Queue;
    use quartet_sdk::show::{Hex, Padded, Text};
    use quartet_sdk::stream::{Reader, Writer};
    use quartet_sdk::{Arguments, OrFail, fail, print, println, process, program, write};

    program!(main);

    /// Function pointers make the program need fix-ups.
    type Part = (&'static str, fn(Arguments));
    static PARTS: [Part; 14] = [
        ("NUMBERS", numbers),
        ("BYTES", bytes),
        ("PANIC", |mut words| println!([1u8, 2][usize::from(next_number(&mut words) as u8)])),
        ("EXIT", |mut words| process::exit(next_number(&mut words) as u16)),
        ("RUN", |words| {
            let succeeded = process::run(words.rest()).or_fail("run");
            println!("success ", succeeded as u8)
        }),
        ("CHAIN", |words| fail!(process::chain(words.rest()))),
        ("ASK", ask),
        ("COPY", copy),
        ("LINES", lines),
        ("LIST", list),
        ("RENAME", |mut w| next_file(&mut w).rename(&next_file(&mut w).name).or_fail("rename")),
        ("DELETE", |mut words| next_file(&mut words).delete().or_fail("delete")),
        ("SEND", send),
        ("RECEIVE", receive),
    ];

    fn main(mut words: Arguments) {
        let wanted = words.next();
        match PARTS.iter().find(|(name, _)| Some(name.as_bytes()) == wanted) {
            Some((_, part)) => part(words),
            None => fail!("no such part"),
        }
    }

    fn next_number(words: &mut Arguments) -> u32 {
        number(words.next().unwrap(), 16).unwrap()
    }

    fn next_file(words: &mut Arguments) -> FileSpec {
        FileSpec::parse(words.next().unwrap()).or_fail("name")
    }

    fn numbers(words: Arguments) {
        for word in words {
            match number(word, 10) {
                Some(n) => println!(n, Padded(n, 4), " ", n as i32, " ", Hex(n.swap_bytes(), 8)),
                None => println!(word, "?"),
            }
        }
    }

    /// The linker's own memcpy, memmove, memset and memcmp, and 64-bit division.
    fn bytes(_: Arguments) {
        let mut bytes = [b'-'; 13];
        bytes[..black_box(7)].copy_from_slice(black_box(b"abcdefg"));
        bytes.copy_within(..black_box(7), black_box(2));
        bytes.copy_within(1..black_box(4), black_box(0));
        bytes[9..black_box(12)].fill(b'x');
        let mut text = Text::<13>::default();
        write!(&mut text, bytes);
        print!(text.bytes().unwrap());
        for other in [b"baa", b"bab", b"bac"] {
            print!(" ", black_box(&bytes[..3]).cmp(black_box(other)) as i32);
        }
        println!(" ", (black_box(u64::MAX) / black_box(10_000_000_000)) as u32);
    }

    fn ask(_: Arguments) {
        print!("Name? ");
        let mut line = Line::default();
        let name = line.read();
        print!("Hello, ", name, ". Key? ");
        println!(read_key());
    }

    fn copy(mut words: Arguments) {
        let (from, to) = (next_file(&mut words), next_file(&mut words));
        let mut input = [[0; _]; 3];
        let mut output = [[0; _]; 130];
        let mut reader = Reader::open(&from, &mut input).or_fail(from);
        let mut writer = Writer::create(&to, &mut output).or_fail(to);
        let mut chunk = [0; 100];
        while let bytes @ [_, ..] = reader.read(&mut chunk).or_fail(from) {
            writer.write(bytes).or_fail(to);
        }
        writer.close().or_fail(to);
    }

    fn lines(mut words: Arguments) {
        let (mut buffer, mut line) = ([[0; _]; 1], [0; 8]);
        let mut reader = Reader::open(&next_file(&mut words), &mut buffer).or_fail("open");
        while let Some(line) = reader.read_line(&mut line).or_fail("read") {
            println!("<", line, ">");
        }
    }

    fn list(mut words: Arguments) {
        next_file(&mut words).search().for_each(|entry| println!(entry.or_fail("search").name));
    }

    fn send(mut words: Arguments) {
        let mut queue = Queue::<u32>::create(b"Check", 2).or_fail("create");
        queue.send(&next_number(&mut words)).or_fail("send");
        loop {
            queue.try_send(&next_number(&mut words)).or_fail("send");
        }
    }

    fn receive(_: Arguments) {
        assert!(Queue::<u8>::open(b"Check").is_err());
        let mut queue = Queue::<u32>::open(b"Check").or_fail("open");
        println!(Hex(queue.receive().or_fail("receive"), 8));
        while let Ok(message) = queue.try_receive() {
            println!(Hex(message, 8));
        }
        queue.delete().or_fail("delete");
    }
}
