//! `bistgen init --from`, for one macro.

use super::console::Console;
use super::init::{InitArgs, has_ending};
use crate::base::error::{Error, Result};
use crate::base::paths::relative;
use crate::config::{quoted, quoted_list};
use crate::hdl::identifier::is_define;
use crate::hdl::{Supplies, scan};
use crate::inspect::draft::{Draft, DraftLine};
use crate::inspect::{MemoryTemplate, Model, Unread, confirm, is_memory_library, read_cell, read_templates};
use crate::memory::Macro;
use crate::tools::data_files;
use askama::Template;
use itertools::Itertools;
use std::path::PathBuf;

#[derive(Template)]
#[template(path = "from_model.toml")]
pub struct FromModel {
    pub module: String,
    pub draft: Draft,
    model: Vec<String>,
    /// The flag that `verify` needs for this model, after a space.
    flag: &'static str,
    parameters: Vec<String>,
    defines: Vec<String>,
    include_dirs: Vec<String>,
}

/// A macro as its model shows it.
struct Modelled {
    found: Macro,
    /// The same with its supplies, if it has those on request.
    powered: Option<Macro>,
    defines: Vec<String>,
}

pub fn describe(args: &InitArgs, console: Console) -> Result<FromModel> {
    let (libraries, files): (Vec<PathBuf>, Vec<_>) =
        args.from.iter().cloned().partition(|file| is_memory_library(file));
    let template = template(&libraries, args)?;
    let is_liberty = matches!(&args.from[..], [file] if template.is_none() && (has_ending(file, "lib") || has_ending(file, "gz")));
    if let Some(file) =
        files.iter().find(|file| !is_liberty && (has_ending(file, "lib") || has_ending(file, "conf")))
    {
        return Err(Error::input(format!("{} is no part of a model", file.display()))
            .help("give it alone, or leave it out"));
    }
    let module =
        template.as_ref().map(|template| &template.shown.module).or(args.module.first()).map(String::as_str);
    let parameters =
        args.parameter.iter().map(|(name, [_, verilog])| (name.clone(), verilog.clone())).collect_vec();
    let model = Model {
        files: &files,
        module,
        defines: &args.define,
        include_dirs: &args.include,
        parameters: &parameters,
    };
    let has_model = !is_liberty && !files.is_empty();
    let plain = |found| Modelled { found, powered: None, defines: args.define.clone() };
    let Modelled { found, powered, defines } = match &template {
        _ if has_model => read(model)?,
        Some(template) => plain(template.shown.clone()),
        None => plain(read_cell(&files[0], module)?),
    };
    let mut draft = match &template {
        Some(template) => template.draft(&found, powered.as_ref())?,
        None => Draft::new(&found, powered.as_ref()),
    };
    let beside = |name: &String| {
        libraries.iter().filter_map(|library| Some(library.parent()?.join(name))).find(|path| path.is_file())
    };
    if let Some(path) = template
        .as_ref()
        .and_then(|template| beside(template.contents.as_ref()?))
        .filter(|_| draft.has("contents"))
    {
        draft.set(DraftLine::text("contents", &relative(&path, &args.dir)?));
    }
    if has_model {
        let model = Model { module: Some(&found.module), defines: &defines, ..model };
        let named = template.is_none().then(|| Draft::by_names(&found, powered.as_ref()));
        if let Some(reason) = confirm(&mut draft, named, model, &found)? {
            let source = if template.is_some() { "its memory library file" } else { "the names of its pins" };
            console.warn(&[format!(
                "nothing could be measured on the model of {}, so the config follows {source}: {reason}",
                found.module
            )]);
        }
        if let Some(path) =
            loaded_file(model)?.filter(|_| draft.has("contents") && draft.value("contents").is_none())
        {
            draft
                .set(DraftLine::text("contents", &relative(&path, &args.dir)?).noted("its model loads this"));
        }
    }
    console.warn(
        &draft.unhonoured.iter().map(|line| format!("of the memory library file, {line}")).collect_vec(),
    );
    let paths =
        |paths: &[PathBuf]| paths.iter().map(|path| relative(path, &args.dir)).collect::<Result<Vec<_>>>();
    Ok(FromModel {
        draft,
        model: if has_model { paths(&files)? } else { Vec::new() },
        flag: if found.icarus_refusal.is_some() { " --simulator verilator" } else { "" },
        module: found.module,
        parameters: args.parameter.iter().map(|(name, [toml, _])| format!("{name} = {toml}")).collect(),
        defines,
        include_dirs: paths(&args.include)?,
    })
}

/// The macro that these memory library files describe; `None` if there is no such file.
fn template(libraries: &[PathBuf], args: &InitArgs) -> Result<Option<MemoryTemplate>> {
    let all: Vec<_> = libraries.iter().map(|path| read_templates(path)).flatten_ok().try_collect()?;
    let meant = all
        .iter()
        .filter(|template| args.module.first().is_none_or(|module| *module == template.shown.module));
    match meant.exactly_one() {
        Ok(template) => Ok(Some(template.clone())),
        Err(_) if libraries.is_empty() => Ok(None),
        Err(_) => {
            let cells = all.iter().map(|template| &template.shown.module).take(20).join(", ");
            Err(Error::input(format!("the memory library files have the cells {cells}"))
                .help("name one with --module"))
        }
    }
}

/// The one file that `model` takes its words from, if it has one.
fn loaded_file(model: Model<'_>) -> Result<Option<PathBuf>> {
    let (files, folders) = model.sources()?;
    let loads =
        files.iter().any(|file| scan::tokens(&file.text).any(|(_, word)| word.starts_with("$readmem")));
    Ok(data_files(&files, model.parameters, &folders)
        .into_iter()
        .map(|(_, path)| path)
        .exactly_one()
        .ok()
        .filter(|_| loads))
}

fn read(model: Model<'_>) -> Result<Modelled> {
    if let Some(define) = model.defines.iter().find(|define| !is_define(define)) {
        return Err(Error::input(format!("--define cannot be {define:?}")).help("write NAME or NAME=VALUE"));
    }
    let (given, outline) = (model.parameters, model.outline()?);
    let required = outline.as_ref().map_or(&[][..], |(_, required)| required);
    let lacking = required.iter().filter(|&name| given.iter().all(|given| given.0 != *name)).collect_vec();
    if let Some(((module, _), first)) = outline.as_ref().zip(lacking.first()) {
        let error = Error::input(format!("{module} has no default for {}", lacking.iter().format(", ")));
        return Err(error.help(format!("give each a value with --parameter, as in --parameter {first}=8")));
    }
    // Without its other parameters, the model shows which ones it has.
    let needed = given.iter().filter(|given| required.contains(&given.0)).cloned().collect_vec();
    let module =
        outline.as_ref().filter(|_| !needed.is_empty()).map(|(module, _)| module.as_str()).or(model.module);
    let mut first = Model { module, parameters: &needed, ..model };
    let (mut found, mut defines) = (first.read()?, model.defines.to_vec());
    // Some defaults, such as a width of 0, are there only to be replaced.
    if let (Err(Unread::Broken(_)), Some((name, _))) =
        (&found, outline.as_ref().filter(|_| given.len() > needed.len()))
    {
        first = Model { module: Some(name), ..model };
        found = first.read()?;
    }
    // Many models keep a view with no timing under this name, and compile only with it.
    let functional = [&["FUNCTIONAL".to_owned()], model.defines].concat();
    if !found.as_ref().is_ok_and(|found| found.icarus_refusal.is_none())
        && let Ok(plain) = (Model { defines: &functional, ..first }).read()?
        && (found.is_err() || plain.icarus_refusal.is_none())
    {
        (found, defines) = (Ok(plain), functional);
    }
    let found = found.map_err(|unread| explain(unread, model.module))?;
    if let Some((name, _)) = given.iter().find(|(name, _)| {
        !found.parameters.contains(name) || given.iter().filter(|other| other.0 == *name).count() > 1
    }) {
        let error = Error::input(format!("{} has no parameter {name}, or it is given twice", found.module));
        return Err(error.help(format!("it has these: {}", found.parameters.join(", "))));
    }
    let sized = Model { module: Some(&found.module), defines: &defines, ..model };
    let has_supplies = sized
        .sources()?
        .0
        .iter()
        .any(|file| file.text.contains(Supplies::DEFINE) || file.text.contains("`include"));
    let with_supplies = [&defines[..], &[Supplies::DEFINE.to_owned()]].concat();
    let powered = if has_supplies { Model { defines: &with_supplies, ..sized }.read()?.ok() } else { None };
    let found = if given.len() == needed.len() {
        found.clone()
    } else {
        sized.read()?.map_err(|unread| explain(unread, model.module))?
    };
    Ok(Modelled { found, powered, defines })
}

fn explain(unread: Unread, module: Option<&str>) -> Error {
    match (unread, module) {
        (Unread::Absent, None) => Error::input("the files declare no module").help("if the model stands under an `ifdef, pass --define NAME"),
        (Unread::Absent, Some(module)) => Error::input(format!("the files declare no module {module}"))
            .help("check --module; if the model stands under an `ifdef, pass --define NAME"),
        (Unread::LacksHeader(log), _) => Error::input(format!("the model does not compile:\n{log}")).help("name the folder of that header with --include"),
        (Unread::Broken(log), _) => Error::input(format!("the model does not compile:\n{log}")).help(
            "give every file that it needs, each with its own --from, and every macro with --define; most SystemVerilog needs Verilator on the PATH",
        ),
        (Unread::Several(names), _) => {
            Error::input(format!("the model has {} top modules: {}", names.len(), names.join(", "))).help("name one with --module")
        }
    }
}
