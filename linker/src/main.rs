//! The command line of the linker.

use anyhow::{Context, Result};
use clap::Parser;
use quartet_link::assembly::Assembly;
use quartet_link::profile::Profile;
use quartet_link::{binutils, counters, kernel, program, system};
use std::path::PathBuf;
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
    /// Writes NAME.CMD, and a symbol map, for each program in a library that uses the SDK.
    Programs {
        library: PathBuf,
        /// The folder to write into.
        #[arg(long)]
        output: PathBuf,
    },
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::System { kernel, profile, loader, stub, output, sources } => {
            fs::create_dir_all(&output)?;
            let objects = sources.iter().map(|source| binutils::nasm(source, &output));
            let objects = objects.collect::<Result<Vec<_>>>()?;
            let mut kernel = Assembly::of_library(&kernel)?;
            if profile.is_none() {
                fs::write(output.join("kernel.counters"), counters::add(&mut kernel).join("\n"))?;
            }
            let profile = profile.as_deref().map(Profile::read).transpose()?;
            let kernel = kernel::link(&kernel, &objects, profile.as_ref(), &output)?;
            let loader = system::link_loader(&Assembly::of_library(&loader)?, &output)?;
            let stub = fs::read(&stub).with_context(|| format!("reading {}", stub.display()))?;
            fs::write(output.join("QUARTET.SYS"), system::system_file(&stub, &loader, &kernel)?)?;
            print!("{}", kernel.report);
        }
        Command::Programs { library, output } => {
            fs::create_dir_all(&output)?;
            for (name, bytes) in program::link_library(&library, &output)? {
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
