//! A profile: a figure for each of the kernel's busiest functions. `make profile` writes one of
//! their calls, and one of their times on an XT.

use crate::names;
use anyhow::{Context, Result, ensure};
use std::collections::{BTreeMap, BTreeSet};
use std::{fmt, fs, path::Path};

/// Functions with a lower count are left out.
pub const LEAST: u32 = 10;

const HEADER: &str = "\
# The kernel's busiest functions. `make profile` writes this file, and docs/building.md says what
# its figures mean and what the build does with them.
";

/// Calls go by source path, which all instances of a generic function share. Times go by instance.
#[derive(Default)]
pub struct Profile(pub BTreeMap<String, u32>);

impl Profile {
    pub fn read(path: &Path) -> Result<Profile> {
        let context = || format!("reading {}", path.display());
        Profile::parse(&fs::read_to_string(path).with_context(context)?).with_context(context)
    }

    pub fn parse(text: &str) -> Result<Profile> {
        let entry = |line: &str| {
            let (count, path) = line.split_once(' ')?;
            Some((path.trim().to_owned(), count.parse().ok()?))
        };
        let lines = text.lines().map(str::trim).filter(|it| !it.is_empty() && !it.starts_with('#'));
        let entries = lines.map(|line| {
            entry(line).with_context(|| format!("`{line}` is not a count and a function"))
        });
        entries.collect::<Result<_>>().map(Profile)
    }

    /// The count of each function in a call graph, which has each one's symbol and callees.
    ///
    /// The instances of a generic function get theirs only as far as their callers have one.
    pub fn calls(&self, graph: &[(&str, Vec<usize>)]) -> Vec<u32> {
        let paths = Vec::from_iter(graph.iter().map(|(symbol, _)| names::source_path(symbol)));
        let mut instances = BTreeMap::<&str, u32>::new();
        paths.iter().for_each(|path| *instances.entry(path).or_default() += 1);
        let sole = (0..graph.len()).filter(|&index| instances[&*paths[index]] == 1);
        let mut pending = Vec::from_iter(sole.map(|index| (index, u32::MAX)));
        let mut calls = vec![0; graph.len()];
        while let Some((index, most)) = pending.pop() {
            let count = self.0.get(&paths[index]).map_or(0, |&count| count.min(most));
            if count > calls[index] {
                calls[index] = count;
                pending.extend(graph[index].1.iter().map(|&callee| (callee, count)));
            }
        }
        calls
    }

    /// Fails if it names a function of ours that is none of `symbols`. A library's may come and go
    /// with the compiler's release.
    pub fn check<'a>(&self, symbols: impl Iterator<Item = &'a str>) -> Result<()> {
        let known: BTreeSet<String> = symbols.map(names::source_path).collect();
        let stale = self.0.keys().filter(|path| names::is_ours(path) && !known.contains(*path));
        let stale: String = stale.flat_map(|path| ["\n  ", path]).collect();
        ensure!(
            stale.is_empty(),
            "the profile names functions that the kernel lacks:{stale}\nRun `make profile`."
        );
        Ok(())
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(HEADER)?;
        self.0.iter().try_for_each(|(path, count)| writeln!(out, "{count:5} {path}"))
    }
}
