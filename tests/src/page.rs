//! Does what a page of the manual tells its reader to do, as it is written.
//!
//! The fenced blocks are taken in order, by one shell, so `cd` and `export` last:
//! - `sh`: every command must succeed.
//! - `console`: each line after `$ ` is a command, and the lines below it are all that it prints, on
//!   both its streams. There `...` stands for any text, and alone on a line for any lines. A command
//!   must succeed, unless it ends with a comment that says `fails`.
//! - any language, then `file=PATH`: the block is saved under that name.
//!
//! Other blocks, and those marked `untested`, are left out.

use std::fmt::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::project_path;

const ANYTHING: &str = "...";
const END_OF_STEP: &str = "\u{1e}";

#[derive(Default)]
struct Step {
    script: String,
    /// `None` if it may print anything.
    output: Option<Vec<String>>,
}

pub struct Page {
    steps: Vec<Step>,
    shell: Command,
}

impl Page {
    /// The tool that `make image` has built comes first on the shell's PATH.
    pub fn read(path: &str) -> Page {
        Page::of(&std::fs::read_to_string(project_path(path)).unwrap())
    }

    pub fn of(text: &str) -> Page {
        let mut shell = Command::new("sh");
        let path =
            format!("{}:{}", project_path("build").display(), std::env::var("PATH").unwrap());
        shell.env("PATH", path).stdin(Stdio::null());
        let (mut lines, mut steps) = (text.lines(), Vec::new());
        while let Some(opening) = lines.find_map(|line| line.strip_prefix("```")) {
            let block: Vec<&str> = lines.by_ref().take_while(|line| *line != "```").collect();
            steps.extend(steps_of(opening, &block));
        }
        Page { steps, shell }
    }

    pub fn env(mut self, name: &str, value: impl AsRef<std::ffi::OsStr>) -> Page {
        self.shell.env(name, value);
        self
    }

    /// Fails at the first step that goes otherwise than the page says.
    pub fn follow_in(mut self, folder: &Path) {
        assert!(!self.steps.is_empty(), "the page has no commands");
        let mut script = String::from("exec 2>&1\nset -e\n");
        for step in &self.steps {
            writeln!(script, "{}\nprintf '{END_OF_STEP}'", step.script).unwrap();
        }
        let output = self.shell.arg("-c").arg(script).current_dir(folder).output().unwrap();
        let output = String::from_utf8_lossy(&output.stdout);
        let printed: Vec<&str> = output.split(END_OF_STEP).collect();
        for (index, Step { script, output }) in self.steps.iter().enumerate() {
            let text = printed[index];
            assert!(
                index + 1 < printed.len(),
                "this ended with the wrong status:\n{script}\n---\n{text}"
            );
            if let Some(wanted) = output {
                let lines: Vec<&str> = text.lines().map(str::trim_end).collect();
                assert!(
                    fits(wanted, &lines),
                    "{script}\n--- printed\n{text}--- and not\n{}",
                    wanted.join("\n")
                );
            }
        }
    }
}

fn steps_of(opening: &str, block: &[&str]) -> Vec<Step> {
    let (words, text): (Vec<&str>, _) = (opening.split_whitespace().collect(), block.join("\n"));
    let file = words.iter().find_map(|word| word.strip_prefix("file="));
    let script = match (&words[..], file) {
        (_, Some(path)) => format!(
            "mkdir -p \"$(dirname '{path}')\"\ncat >'{path}' <<'END_OF_BLOCK'\n{text}\nEND_OF_BLOCK"
        ),
        (["sh"], _) => text,
        (["console"], _) => return dialogue(block),
        _ => return Vec::new(),
    };
    vec![Step { script, output: None }]
}

fn dialogue(block: &[&str]) -> Vec<Step> {
    let mut steps: Vec<Step> = Vec::new();
    for line in block {
        let Some(command) = line.strip_prefix("$ ") else {
            let step = steps.last_mut().expect("a console block starts with a command");
            step.output.get_or_insert_default().push(line.trim_end().into());
            continue;
        };
        let fails = command.rsplit_once(" # ").is_some_and(|(_, note)| note.contains("fails"));
        let script = if fails {
            format!("if {command}\nthen exit 1; fi")
        } else {
            format!("{{ {command}\n}} || exit")
        };
        steps.push(Step { script, output: Some(Vec::new()) });
    }
    steps
}

fn fits(wanted: &[String], lines: &[&str]) -> bool {
    match wanted.split_first() {
        None => lines.is_empty(),
        Some((any, rest)) if any == ANYTHING => {
            (0..=lines.len()).any(|skipped| fits(rest, &lines[skipped..]))
        }
        Some((first, rest)) => {
            lines.first().is_some_and(|line| line_fits(first, line)) && fits(rest, &lines[1..])
        }
    }
}

fn line_fits(wanted: &str, line: &str) -> bool {
    let Some((start, rest)) = wanted.split_once(ANYTHING) else { return wanted == line };
    let Some(tail) = line.strip_prefix(start) else { return false };
    (0..=tail.len()).any(|skipped| tail.get(skipped..).is_some_and(|tail| line_fits(rest, tail)))
}
