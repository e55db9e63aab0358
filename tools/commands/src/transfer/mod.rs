//! The work of PIP and COPY: finding the files, and deciding which copies to make.
//!
//! Whatever fails says why and gives [`Failed`]; nothing here ends the program, so temporary files
//! are deleted and PIP's prompt goes on.

mod job;
mod output;
pub mod request;

use job::Job;
use quartet_sdk::abi::fcb::{Attributes, FileName, MAX_RECORDS, RECORD, WILDCARD};
use quartet_sdk::directory::{File, Listing};
use quartet_sdk::file::{self, Error, FileSpec};
use quartet_sdk::show::Show;
use quartet_sdk::{console, listing, print, println, serial};
use request::{End, Flags, Kind, Request};

/// The user has been told why.
pub struct Failed;

#[inline(never)]
pub fn complain(subject: &[u8], cause: impl Show) -> Failed {
    println!(subject, ": ", cause);
    Failed
}

#[inline(never)]
fn blame(file: &FileSpec, cause: impl Show) -> Failed {
    println!(*file, ": ", cause);
    Failed
}

trait Blame<T> {
    fn blame(self, file: &FileSpec) -> Result<T, Failed>;
}

impl<T> Blame<T> for file::Result<T> {
    fn blame(self, file: &FileSpec) -> Result<T, Failed> {
        self.map_err(|error| blame(file, error))
    }
}

pub fn run(request: &Request) -> Result<(), Failed> {
    let (destination, sources, flags) = (&request.destination, request.sources(), request.flags());
    if destination.kind == Kind::EndOfText {
        return Err(complain(destination.word, "cannot be written"));
    }
    if destination.kind == Kind::Auxiliary || sources.iter().any(|it| it.kind == Kind::Auxiliary) {
        serial::attach().map_err(|cause| complain(b"AUX:", cause))?;
    }
    let is_one_file = destination.kind == Kind::File && destination.file.is_one_file();
    let has_device = sources.iter().any(|source| source.kind != Kind::File);
    let has_wildcard =
        sources.iter().any(|it| it.kind == Kind::File && it.file.name.is_ambiguous());
    if has_device || sources.len() > 1 && is_one_file {
        if has_wildcard || destination.kind == Kind::File && !is_one_file {
            return Err(complain(
                destination.word,
                "joining needs a name for each file, without * or ?",
            ));
        }
        if is_one_file && !may_replace(&destination.file, flags)? {
            return Err(Failed);
        }
        return Job { destination, sources, flags, original: None }.run();
    }
    let listing = listing!();
    sources.iter().try_for_each(|source| Batch { destination, source, flags }.run(listing))
}

fn may_replace(target: &FileSpec, flags: Flags) -> Result<bool, Failed> {
    let is_read_only =
        target.attributes().blame(target)?.is_some_and(|it| it.contains(Attributes::READ_ONLY));
    if !is_read_only || flags.contains(Flags::OVERWRITE) {
        return Ok(true);
    }
    print!(*target, " is read-only. Replace it");
    Ok(console::confirm())
}

/// The files that one name matches, each copied by itself.
struct Batch<'a> {
    destination: &'a End<'a>,
    source: &'a End<'a>,
    flags: Flags,
}

impl Batch<'_> {
    fn run(&self, listing: &mut Listing) -> Result<(), Failed> {
        let mut pattern = self.source.file;
        if pattern.name == FileName::BLANK {
            // `PIP NAME=B:` fetches the file of that name.
            pattern.name = self.destination.file.name;
        }
        if pattern.name == FileName::BLANK {
            return Err(complain(self.source.word, "name the files, or all of them with *.*"));
        }
        let is_many = pattern.name.is_ambiguous();
        let mut unwanted = Attributes::empty();
        unwanted.set(Attributes::SYSTEM, is_many && !self.flags.contains(Flags::SYSTEM_FILES));
        unwanted.set(Attributes::ARCHIVED, self.flags.contains(Flags::ONLY_CHANGED));
        let (matches, hidden) = (core::cell::Cell::new(false), core::cell::Cell::new(false));
        let is_wanted = |name: &FileName| {
            let is_match = pattern.name.matches(name);
            let reasons = name.attributes() & unwanted;
            matches.update(|before| before | is_match);
            hidden.update(|before| before | (is_match && reasons.contains(Attributes::SYSTEM)));
            is_match && reasons.is_empty()
        };
        listing.read(pattern.real_drive(), 1 << pattern.user().0, is_wanted).blame(&pattern)?;
        if !matches.get() {
            return Err(blame(&pattern, Error::NotFound));
        }
        if hidden.get() {
            println!("SYS files are left out; the option [R] includes them");
        }
        if self.destination.kind == Kind::File {
            self.check_targets(listing)?;
        }
        let mut outcome = Ok(());
        for file in listing.files() {
            // The calls show no more of a larger FAT file, so its copy would be cut short.
            if listing.is_fat && file.bytes.div_ceil(RECORD.into()) >= MAX_RECORDS {
                outcome = Err(blame(&self.source_of(file), "too large: the limit is 32 MB"));
            } else if !self.copy(file, is_many)? {
                outcome = Err(Failed);
            }
        }
        outcome
    }

    fn source_of(&self, file: &File) -> FileSpec {
        let mut spec = self.source.file;
        spec.name = file.plain_name();
        spec
    }

    /// The destination's wildcards take the source's characters.
    fn target_of(&self, file: &File) -> FileSpec {
        let mut spec = self.destination.file;
        let is_unnamed = spec.name == FileName::BLANK;
        for (place, character) in spec.name.0.iter_mut().zip(file.name.characters()) {
            if is_unnamed || *place == WILDCARD {
                *place = character;
            }
        }
        spec
    }

    /// Refuses copies that would land on a source or on each other, and asks before replacing many.
    fn check_targets(&self, listing: &Listing) -> Result<(), Failed> {
        let (from, to, files) = (&self.source.file, &self.destination.file, listing.files());
        let is_same_place =
            from.real_drive() == to.real_drive() && (listing.is_fat || from.user() == to.user());
        let converts = self.source.options.over(&self.destination.options).changes_text();
        let renames = to.name != FileName::BLANK && to.name != FileName::ANY;
        let mut existing = 0u16;
        for (index, file) in files.iter().enumerate() {
            let target = self.target_of(file);
            if renames && files[..index].iter().any(|it| self.target_of(it).name == target.name) {
                return Err(blame(&target, "several files would be copied to this one name"));
            }
            let is_own = target.name.matches(&file.name);
            if is_same_place
                && !(is_own && converts)
                && files.iter().any(|it| target.name.matches(&it.name))
            {
                return Err(blame(&target, "cannot copy a file onto itself"));
            }
            existing += u16::from(target.attributes().blame(&target)?.is_some());
        }
        if existing > 1
            && !self.flags.intersects(Flags::OVERWRITE | Flags::CONFIRM | Flags::ONLY_CHANGED)
        {
            print!("Replace ", existing, " files that are already there");
            if !console::confirm() {
                println!("Nothing was copied");
                return Err(Failed);
            }
        }
        Ok(())
    }

    /// False if a read-only file was in the way.
    fn copy(&self, file: &File, is_many: bool) -> Result<bool, Failed> {
        let source = End { file: self.source_of(file), ..*self.source };
        let destination = &End { file: self.target_of(file), ..*self.destination };
        let is_to_file = destination.kind == Kind::File;
        if self.flags.contains(Flags::CONFIRM) {
            print!("Copy ", source.file);
            if !console::confirm() {
                return Ok(true);
            }
        } else if is_many && !self.flags.contains(Flags::QUIET) {
            println!(source.file);
        }
        if is_to_file && !may_replace(&destination.file, self.flags)? {
            return Ok(false);
        }
        let (sources, original) = (core::slice::from_ref(&source), is_to_file.then_some(file));
        Job { destination, sources, flags: self.flags, original }.run()?;
        if self.flags.contains(Flags::ONLY_CHANGED) {
            source
                .file
                .set_attributes(file.name.attributes() | Attributes::ARCHIVED)
                .blame(&source.file)?;
        }
        Ok(true)
    }
}
