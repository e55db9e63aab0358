//! Which files of an image the user means.

use anyhow::{Result, bail};
use quartet::disk::{Listed, Pattern, Readable, Users};

/// Whose files, and the key to them.
#[derive(clap::Args)]
pub struct Owner {
    /// The user number for names that give none as in 3:NAME.TYP, or "all"
    #[arg(short, long, value_name = "NUMBER")]
    user: Option<Users>,
    /// For files that have one
    #[arg(long, value_name = "WORD")]
    password: Option<String>,
}

impl Owner {
    pub fn unlock(&self, disk: &mut dyn Readable) -> Result<()> {
        self.password.as_ref().map_or(Ok(()), |password| disk.set_password(password))
    }

    pub fn users(&self) -> Users {
        self.user.unwrap_or(Users::One(0))
    }
}

/// A file or folder that a pattern stands for, or that lies in such a folder.
pub struct Chosen<'a> {
    pub file: &'a Listed,
    /// How far below what the pattern stands for.
    pub depth: usize,
}

pub fn fitted(patterns: &[Pattern], all: &[Listed]) -> Vec<Pattern> {
    patterns.iter().map(|it| it.fitted_to(all.iter().map(|file| &file.place))).collect()
}

/// In the order of `all`. Every pattern that has a name in it must match something.
pub fn choose<'a>(
    all: &'a [Listed],
    patterns: &[Pattern],
    users: Users,
) -> Result<Vec<Chosen<'a>>> {
    let patterns = fitted(patterns, all);
    for pattern in patterns.iter().filter(|pattern| !pattern.parts.is_empty()) {
        if !all.iter().any(|file| pattern.depth(&file.place, users).is_some()) {
            match all.iter().find(|file| pattern.depth(&file.place, Users::All).is_some()) {
                Some(other) => bail!("nothing matches {pattern}, but there is {}", other.place),
                None => bail!("nothing matches {pattern}"),
            }
        }
    }
    let depth = |file: &Listed| {
        // The whole disk is as good as `*`.
        let depth =
            |it: &Pattern| Some(it.depth(&file.place, users)? - usize::from(it.parts.is_empty()));
        patterns.iter().filter_map(depth).max()
    };
    Ok(all.iter().filter_map(|file| Some(Chosen { file, depth: depth(file)? })).collect())
}
