//! The command line of the linker.

use anyhow::{Context, Result};
use clap::Parser;
use quartet_link::assembly::Assembly;
use quartet_link::profile::Profile;
use quartet_link::{binutils, counters, i8086, kernel, packing, program, system};
use std::path::{Path, PathBuf};
use std::{fs, process::ExitCode};

/// Links static libraries that linker/cargo-real-mode has built.
#[derive(Parser)]
enum Command {
    /// Writes QUARTET.SYS, and the kernel's ELF file, symbol map and deepest call chains.
    System {
        /// The kernel's library.
        #[arg(long)]
        kernel: PathBuf,
        /// The profile with which it was compiled. Without one, the kernel counts its calls, and
        /// kernel.counters names the function of each counter.
        #[arg(long)]
        profile: Option<PathBuf>,
        /// The loader's library.
        #[arg(long)]
        loader: PathBuf,
        /// The file's first sector, assembled from boot/stub.asm.
        #[arg(long)]
        stub: PathBuf,
        /// The folder to write into.
        #[arg(long)]
        output: PathBuf,
        /// The kernel's nasm sources.
        sources: Vec<PathBuf>,
    },
    /// The same for the 8086, from libraries that linker/cargo-8086 has built.
    #[command(name = "system-8086")]
    System8086 {
        #[arg(long)]
        kernel: PathBuf,
        /// The profile of its times, from which native code is chosen.
        #[arg(long)]
        times: PathBuf,
        #[arg(long)]
        loader: PathBuf,
        /// The loader's nasm source.
        #[arg(long)]
        loader_source: PathBuf,
        /// The file's first sector, assembled from boot/stub-8086.asm.
        #[arg(long)]
        stub: PathBuf,
        #[arg(long)]
        output: PathBuf,
        /// The kernel's nasm sources.
        sources: Vec<PathBuf>,
    },
    /// Writes NAME.CMD, and a symbol map, for each program in a library that uses the SDK.
    Programs {
        library: PathBuf,
        /// The folder to write into.
        #[arg(long)]
        output: PathBuf,
        /// Packs them, and starts each with this: tools/pc/commands/unpack.asm, assembled.
        #[arg(long)]
        unpacker: Option<PathBuf>,
    },
}

const SYSTEM: &str = "QUARTET.SYS";

fn read(file: &Path) -> Result<Vec<u8>> {
    fs::read(file).with_context(|| format!("reading {}", file.display()))
}

fn assemble(sources: &[PathBuf], folder: &Path) -> Result<Vec<PathBuf>> {
    fs::create_dir_all(folder)?;
    sources.iter().map(|source| binutils::nasm(source, folder)).collect()
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::System { kernel, profile, loader, stub, output, sources } => {
            let objects = assemble(&sources, &output)?;
            let mut kernel = Assembly::of_library(&kernel)?;
            if profile.is_none() {
                fs::write(output.join("kernel.counters"), counters::add(&mut kernel).join("\n"))?;
            }
            let profile = profile.as_deref().map(Profile::read).transpose()?;
            let kernel = kernel::link(&kernel, &objects, profile.as_ref(), &output)?;
            let loader = system::link_loader(&Assembly::of_library(&loader)?, &output)?;
            fs::write(output.join(SYSTEM), system::system_file(&read(&stub)?, &loader, &kernel)?)?;
            print!("{}", kernel.report);
        }
        Command::System8086 { kernel, times, loader, loader_source, stub, output, sources } => {
            let (objects, times) = (assemble(&sources, &output)?, Profile::read(&times)?);
            let kernel = i8086::kernel::link(&i8086::ir_of(&kernel)?, &objects, &times, &output)?;
            let objects = assemble(&[loader_source], &output)?;
            let loader = i8086::system::link_loader(&i8086::ir_of(&loader)?, &objects, &output)?;
            let file = i8086::system::system_file(&read(&stub)?, &loader, &kernel)?;
            fs::write(output.join(SYSTEM), file)?;
            print!("{}", kernel.report);
        }
        Command::Programs { library, output, unpacker } => {
            fs::create_dir_all(&output)?;
            let unpacker = unpacker.as_deref().map(read).transpose()?;
            for (name, mut bytes) in program::link_library(&library, &output)? {
                if let Some(unpacker) = &unpacker {
                    let path = output.join(&name).with_extension("CMD");
                    let packed = packing::pack(&read(&path)?, unpacker)?;
                    bytes = packed.len();
                    fs::write(path, packed)?;
                }
                println!("{bytes:7} {name}.CMD");
            }
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    match run(Command::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("quartet-link: {error:#}");
            ExitCode::FAILURE
        }
    }
}
