//! The options of `quartet run` that come from the environment: `QUARTET_TIMEOUT` is `--timeout`.

use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command, Error};

const SUBCOMMAND: &str = "run";
/// In the order in which their variables count, since the first drive is the current one.
const DRIVES: [&str; 2] = ["dir", "disk"];

/// The tool's arguments, with those options before the typed ones.
pub fn arguments(mut tool: Command) -> Result<Vec<OsString>, Error> {
    let mut arguments = Vec::from_iter(env::args_os());
    let (Some(run), [_, first, ..]) = (tool.find_subcommand_mut(SUBCOMMAND), &arguments[..]) else {
        return Ok(arguments);
    };
    let is_set = |option: &&Arg| first == SUBCOMMAND && setting(option).is_some();
    let mut options = Vec::from_iter(run.get_arguments().filter(is_set));
    options.sort_by_key(|option| DRIVES.iter().position(|name| option.get_id() == name));
    if options.is_empty() {
        return Ok(arguments);
    }
    let Ok(typed) = run.clone().try_get_matches_from(&arguments[1..]) else { return Ok(arguments) };
    let mut added = Vec::new();
    for (option, (name, text)) in options.iter().filter_map(|it| Some((it, setting(it)?))) {
        let blame = |cause: &str| {
            let cause = cause.trim_start_matches("error: ").lines().next().unwrap_or_default();
            Error::raw(ErrorKind::InvalidValue, format!("{name}: {cause}\n"))
        };
        let words = words_for(option, &text, &typed).map_err(blame)?;
        let alone =
            [SUBCOMMAND.into()].into_iter().chain(words.clone()).chain(["--".into(), "VER".into()]);
        run.clone().try_get_matches_from(alone).map_err(|error| blame(&error.to_string()))?;
        added.extend(words);
    }
    arguments.splice(2..2, added);
    Ok(arguments)
}

/// The option's variable and its text, unless that is empty.
fn setting(option: &Arg) -> Option<(String, OsString)> {
    let name = format!("QUARTET_{}", option.get_long()?.to_uppercase().replace('-', "_"));
    env::var_os(&name).filter(|text| !text.is_empty()).map(|text| (name, text))
}

/// A typed option replaces its variable, or adds to a list. A typed drive replaces that drive.
fn words_for(
    option: &Arg,
    text: &OsStr,
    typed: &ArgMatches,
) -> Result<Vec<OsString>, &'static str> {
    let flag = format!("--{}", option.get_long().unwrap_or_default());
    let with_value = |value: &[u8]| OsString::from_vec([flag.as_bytes(), b"=", value].concat());
    let id = option.get_id().as_str();
    let is_one_of = |words: [&str; 4]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    let is_flag = !option.get_action().takes_values();
    let may_be_bare = is_flag || option.get_num_args().is_some_and(|it| it.min_values() == 0);
    Ok(match option.get_action() {
        ArgAction::Append => {
            let letter = |drive: &[u8]| drive.first().map(u8::to_ascii_uppercase);
            let drives = DRIVES.iter().filter_map(|name| typed.get_raw(name)).flatten();
            let letters = Vec::from_iter(drives.map(|drive| letter(drive.as_bytes())));
            let mut values = split(text.as_bytes())?;
            values.retain(|value| !DRIVES.contains(&id) || !letters.contains(&letter(value)));
            values.iter().map(|value| with_value(value)).collect()
        }
        _ if typed.value_source(id) == Some(ValueSource::CommandLine) => Vec::new(),
        _ if may_be_bare && is_one_of(["0", "false", "no", "off"]) => Vec::new(),
        _ if may_be_bare && is_one_of(["1", "true", "yes", "on"]) => vec![flag.into()],
        _ if is_flag => return Err("expected 1 or 0"),
        _ => vec![with_value(text.as_bytes())],
    })
}

/// At blanks outside double quotes. A backslash is itself, as DOS's paths need.
fn split(list: &[u8]) -> Result<Vec<Vec<u8>>, &'static str> {
    let mut is_quoted = false;
    let words = list.split(|&byte| {
        is_quoted ^= byte == b'"';
        !is_quoted && byte.is_ascii_whitespace()
    });
    let unquoted = |word: &[u8]| word.iter().copied().filter(|&byte| byte != b'"').collect();
    let words = words.filter(|word| !word.is_empty()).map(unquoted).collect();
    if is_quoted { Err("a double quote is not closed") } else { Ok(words) }
}
