//! Writes each parser's sound input into a folder of its name, for the fuzzer to start from.

use std::{env, fs, io, path::PathBuf};

fn main() -> io::Result<()> {
    let corpus = PathBuf::from(env::args_os().nth(1).expect("the folder of the corpus"));
    for target in quartet_fuzz::TARGETS {
        let folder = corpus.join(target.name);
        fs::create_dir_all(&folder)?;
        fs::write(folder.join("seed"), (target.seed)())?;
    }
    Ok(())
}
