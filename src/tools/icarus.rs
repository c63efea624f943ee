//! Compiles Verilog in Icarus, in whichever dialect takes it.

use super::{Exit, IVERILOG, Scratch, SourceFile, Stage};
use crate::base::error::Result;
use crate::hdl::scan;
use itertools::Itertools;
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

/// How Icarus 13 points to a declaration that comes after a use, which older versions accept.
const DECLARED_LATE: &str = "A symbol with that name was declared here";
/// What it says instead, with no pointer to the declaration, if the name is that of an array.
const UNBOUND: &str = "Unable to bind wire/reg/memory `";
/// The most declarations that are moved.
const MAX_MOVES: usize = 32;

/// Compiles the staged files after `arguments`. A `.v` file may be SystemVerilog, and an `.sv` file may
/// stand beside one that uses its keywords as names, so both languages are tried. The log is the first one's.
pub fn compile(scratch: &Scratch, stage: &Stage, arguments: &[OsString], patience: Duration) -> Result<Exit> {
    let is_system_verilog = stage.files.iter().any(|file| file.ends_with(".sv"));
    let [usual, other] = if is_system_verilog { ["-g2012", "-g2005"] } else { ["-g2005", "-g2012"] };
    let attempt = |language: &str| {
        let mut all = vec![OsString::from(language)];
        all.extend(stage.includes.iter().flat_map(|folder| ["-I".into(), folder.clone()]));
        all.extend_from_slice(arguments);
        all.extend(stage.files.iter().map(OsString::from));
        let mut exit = IVERILOG.run(&all, scratch.path(), patience)?;
        for _ in 0..MAX_MOVES {
            let Some((file, text)) = declared_earlier(scratch, stage, &exit.log) else { break };
            scratch.write(file, text)?;
            exit = IVERILOG.run(&all, scratch.path(), patience)?;
        }
        Ok(exit)
    };
    let first: Exit = attempt(usual)?;
    if first.status.success() || !first.log.contains("error") {
        return Ok(first);
    }
    Ok(Some(attempt(other)?).filter(|second| second.status.success()).unwrap_or(first))
}

/// The `files` as one, with their headers in place and their text macros expanded; `None` if that fails.
pub fn expanded(
    files: &[SourceFile],
    defines: &[String],
    includes: &[PathBuf],
    patience: Duration,
) -> Result<Option<SourceFile>> {
    let scratch = Scratch::new()?;
    let defines = defines.iter().map(|define| format!("-D{define}").into());
    let arguments = defines.chain(["-E", "-o", "expanded.v"].map(OsString::from)).collect_vec();
    let exit = compile(&scratch, &Stage::new(&scratch, "model", files, includes)?, &arguments, patience)?;
    let name = files.iter().max_by_key(|file| file.is_system_verilog()).filter(|_| exit.status.success());
    Ok(name.map(|file| SourceFile { shown: file.shown.clone(), text: scratch.text("expanded.v") }))
}

/// The staged file of which `log` says that it uses a name before declaring it, with that mended.
fn declared_earlier<'a>(scratch: &Scratch, stage: &'a Stage, log: &str) -> Option<(&'a str, String)> {
    let place = |line: &str| {
        let (file, rest) = line.trim().split_once(':')?;
        Some((
            stage.files.iter().find(|staged| *staged == file)?,
            rest.split(':').next()?.parse::<usize>().ok()?,
        ))
    };
    let pointed = log.lines().tuple_windows().find(|(_, line)| line.contains(DECLARED_LATE));
    let complaint =
        pointed.map(|lines| lines.0).or_else(|| log.lines().find(|line| line.contains(UNBOUND)))?;
    let (file, used) = place(complaint)?;
    let text = scratch.text(file);
    let declared = match pointed {
        Some((_, pointer)) => place(pointer).filter(|(same, _)| *same == file)?.1,
        None => {
            scan::later_declaration(&text, complaint.split_once(UNBOUND)?.1.split(['[', '\'']).next()?, used)?
        }
    };
    Some((file.as_str(), scan::with_declaration_moved(&text, declared, used)?))
}
