//! Compiles the kernel twice, so that the build decides what is inlined.
//!
//! Left alone, LLVM puts every function that has one caller into that caller. That mixes hot code
//! with cold and start-up code with lasting, and adds frames together. So a first pass, the survey,
//! inlines only what makes no code larger. From its call graph and the profile comes a plan, which
//! the second pass gets as attributes on functions. All of the kernel is one LLVM module, since its
//! crates leave their code to be generated with the last.

pub mod graph;
pub mod plan;

use crate::profile::Profile;
use anyhow::{Context, Result, ensure};
use plan::Plan;
use std::path::PathBuf;
use std::{fs, process::Command};

/// LLVM's costs, times 200. Its bonus for a function with one caller is fixed, and is then worth 15
/// instructions in place of 3,000.
const SURVEY: &str =
    "-Cllvm-args=-inline-instr-cost=1000 -inline-call-penalty=5000 -inline-threshold=1000";

/// The command with which cargo would compile the kernel's last crate.
pub struct Rustc {
    pub program: String,
    pub arguments: Vec<String>,
}

impl Rustc {
    /// Without a profile, it makes the kernel on which one is taken.
    pub fn compile(&self, profile: Option<&Profile>) -> Result<()> {
        let survey = self.llvm_ir(SURVEY)?;
        let functions = graph::read(&survey);
        let is_8086 = self.arguments.iter().any(|it| it.ends_with("i8086.json"));
        let least_copied = if is_8086 { plan::BUSY_ON_8086 } else { plan::BUSY };
        let plan = match profile {
            Some(profile) => plan::from_profile(functions, profile, least_copied),
            None => plan::for_counting(&functions),
        };
        let file = self.output("plan")?;
        fs::write(&file, options(&plan))?;
        let mut rustc = Command::new(&self.program);
        run(rustc.args(&self.arguments).arg(format!("@{}", file.display())))?;
        // The profile is taken on the 386, and names some functions that only that has.
        profile.filter(|_| !is_8086).map_or(Ok(()), |profile| self.check(profile, &survey))
    }

    fn check(&self, profile: &Profile, survey: &str) -> Result<()> {
        profile.check(graph::globals(survey)).or_else(|_| {
            // This compiler may inline a function that the profile's did not.
            let unoptimised = self.llvm_ir("-Cno-prepopulate-passes")?;
            let assembly = fs::read_to_string(self.output("s")?)?;
            let labels = assembly.lines().filter_map(crate::assembly::label);
            profile.check(graph::globals(&unoptimised).chain(labels))
        })
    }

    /// Has cargo compile again when one of these files, or the variable, changes.
    pub fn depend_on(&self, files: &[PathBuf], (variable, value): (&str, &str)) -> Result<()> {
        let path = self.output("d")?;
        let text = fs::read_to_string(&path)?;
        let name = |file: &PathBuf| file.display().to_string().replace(' ', "\\ ") + " ";
        let text =
            text.replacen(": ", &format!(": {}", String::from_iter(files.iter().map(name))), 1);
        Ok(fs::write(path, format!("{text}\n# env-dep:{variable}={value}\n"))?)
    }

    /// Writes no other file, and tells cargo of none.
    fn llvm_ir(&self, option: &str) -> Result<String> {
        let file = self.output("ll")?;
        let is_kept = |it: &&String| !it.starts_with("--emit") && !it.starts_with("--json");
        let mut rustc = Command::new(&self.program);
        rustc.args(self.arguments.iter().filter(is_kept));
        run(rustc.args(["-Clto=off", "--emit=llvm-ir", "--cap-lints=allow", option]))?;
        let ir = fs::read_to_string(&file)?;
        fs::remove_file(file)?;
        Ok(ir)
    }

    fn output(&self, extension: &str) -> Result<PathBuf> {
        let after = |option: &str| {
            let value = self.arguments.iter().skip_while(|it| *it != option).nth(1);
            value.with_context(|| format!("rustc is given no {option}"))
        };
        let suffix = self.arguments.iter().find_map(|it| it.strip_prefix("extra-filename="));
        let name = format!("{}{}.{extension}", after("--crate-name")?, suffix.unwrap_or(""));
        Ok(PathBuf::from(after("--out-dir")?).join(name))
    }
}

/// LLVM takes a hint to inline only in a caller that is not compiled for the least size. The
/// threshold is for 200 instructions.
fn options(plan: &Plan) -> String {
    let mut text = String::from("-Cllvm-args=-inlinehint-threshold=1000\n");
    for (option, symbols, attribute) in [
        ("force-attribute", &plan.apart, "noinline"),
        ("force-attribute", &plan.copied, "inlinehint"),
        ("force-remove-attribute", &plan.unhinted, "inlinehint"),
        ("force-remove-attribute", &plan.fast, "minsize"),
    ] {
        text.extend(symbols.iter().map(|it| format!("-Cllvm-args=-{option}={it}:{attribute}\n")));
    }
    text
}

fn run(rustc: &mut Command) -> Result<()> {
    ensure!(rustc.status().context("running rustc")?.success(), "the kernel does not compile");
    Ok(())
}
