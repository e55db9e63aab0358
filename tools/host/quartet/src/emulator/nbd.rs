//! A hard disk that this process serves to QEMU, as a Network Block Device on a Unix socket.
//!
//! Only what the protocol requires of a server is offered, so QEMU sends plain reads and writes.

use std::io::{self, BufReader, Read, Write};
use std::os::unix::net::UnixStream;

use anyhow::Result;
use zerocopy::big_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

const GREETING: &[u8] = b"NBDMAGICIHAVEOPT";
const FIXED_NEWSTYLE: u16 = 1;
const EXPORT_NAME: u32 = 1;
const OPTION_REPLY: u64 = 0x3_E889_0455_65A9;
const UNSUPPORTED: u32 = 0x8000_0001;
const HAS_FLAGS: u16 = 1;
const RESERVED: [u8; 124] = [0; _];
const READ: u16 = 0;
const WRITE: u16 = 1;
const SIMPLE_REPLY: u32 = 0x6744_6698;
const IO_ERROR: u32 = 5;

/// QEMU stops the guest at a read or write that fails.
pub trait ServedDisk: Send + Sync {
    fn length(&self) -> u64;
    fn read(&self, at: u64, bytes: &mut [u8]) -> Result<()>;
    fn write(&self, at: u64, bytes: &[u8]) -> Result<()>;
}

#[derive(FromBytes)]
#[repr(C)]
struct ClientOption {
    magic: U64,
    option: U32,
    length: U32,
}

#[derive(IntoBytes, Immutable)]
#[repr(C)]
struct OptionReply(U64, U32, U32, U32);

#[derive(FromBytes)]
#[repr(C)]
struct Request {
    magic: U32,
    flags: U16,
    kind: U16,
    cookie: U64,
    offset: U64,
    length: U32,
}

#[derive(IntoBytes, Immutable)]
#[repr(C)]
struct Reply(U32, U32, U64);

/// Until QEMU has ended. `fail` hears of a failure before QEMU does.
pub(super) fn serve(
    mut socket: &UnixStream,
    disk: &dyn ServedDisk,
    fail: impl Fn(anyhow::Error),
) -> io::Result<()> {
    let mut input = BufReader::new(socket);
    negotiate(&mut input, socket, disk.length())?;
    loop {
        let Request { kind, cookie, offset, length, .. } = Request::read_from_io(&mut input)?;
        let mut data = vec![0; length.get() as usize];
        let outcome = match kind.get() {
            READ => disk.read(offset.get(), &mut data),
            WRITE => {
                input.read_exact(&mut data)?;
                disk.write(offset.get(), &data)
            }
            _ => return Ok(()),
        };
        let error = outcome.map_err(&fail).map_or(IO_ERROR, |()| 0);
        let data = if kind == READ && error == 0 { &data[..] } else { &[] };
        let reply = Reply(SIMPLE_REPLY.into(), error.into(), cookie);
        socket.write_all(&[reply.as_bytes(), data].concat())?;
    }
}

fn negotiate(mut input: impl Read, mut output: impl Write, length: u64) -> io::Result<()> {
    output.write_all(&[GREETING, &FIXED_NEWSTYLE.to_be_bytes()].concat())?;
    let _client_flags = U32::read_from_io(&mut input)?;
    loop {
        let ClientOption { option, length: rest, .. } = ClientOption::read_from_io(&mut input)?;
        io::copy(&mut input.by_ref().take(rest.get().into()), &mut io::sink())?;
        if option == EXPORT_NAME {
            let export = [&length.to_be_bytes()[..], &HAS_FLAGS.to_be_bytes(), &RESERVED];
            return output.write_all(&export.concat());
        }
        let refusal = OptionReply(OPTION_REPLY.into(), option, UNSUPPORTED.into(), U32::ZERO);
        output.write_all(refusal.as_bytes())?;
    }
}
