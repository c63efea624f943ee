//! Reads a memory library file, in which a memory compiler describes a macro to a BIST tool.

mod array;
mod pins;
mod redundancy;
mod syntax;

use super::draft::{Draft, DraftLine};
use crate::base::error::{Error, Place, Result};
use crate::base::source::Source;
use crate::memory::{Macro, MacroPort};
use itertools::Itertools;
use pins::DescribedPin;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use syntax::Entry;

const MAX_MEBIBYTES: u64 = 16;
const MOST_PINS: usize = 4096;
const COMMENTS: [(&str, &str); 3] = [("//", "\n"), ("#", "\n"), ("/*", "*/")];
/// The endings that such files have. One that ends in `.lib` is told from a Liberty file by its first bytes.
const ENDINGS: [&str; 4] = ["lvlib", "memlib", "tcd_memory", "tcd"];
const FIRST_BYTES: u64 = 1 << 16;
/// What only steers another tool's choices or its reports.
const OF_NO_CONSEQUENCE: &str = "bitgrouping minhold milliwattspermegahertz observationlogic internalscanlogic \
    retentiontimemax readoutofrangeok writeoutofrangeok writeoutofrange memoryholdwithinactiveselect shadowwriteok \
    dataoutholdwithinactivereadenable selectduringwritethru";
/// What is read.
const HONOURED: &str = "cellname memorytype logicalports numberofwords numberofbits pipelinedepth romcontentsfile port \
    addresscounter physicaladdressmap redundancyanalysis";

/// One macro of a memory library file.
#[derive(Clone)]
pub struct MemoryTemplate {
    /// The macro as the file shows it.
    pub shown: Macro,
    /// The file with the words of a ROM, as it names that.
    pub contents: Option<String>,
    draft: Draft,
}

/// Where in its file something is wrong, and what.
type Flaw<'a> = (&'a Entry, String);

pub fn is_memory_library(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let has_a_template = || {
        let mut head = Vec::new();
        let _ = std::fs::File::open(path).and_then(|file| file.take(FIRST_BYTES).read_to_end(&mut head));
        let text =
            Source::new(String::new(), &encoding_rs::UTF_8.decode(&head).0).without_comments(&COMMENTS);
        text.to_lowercase().contains("memorytemplate")
    };
    ENDINGS.contains(&&*ending) || (ending == "lib" && has_a_template())
}

/// Each macro that the file describes.
pub fn read_templates(path: &Path) -> Result<Vec<MemoryTemplate>> {
    templates(Source::read_up_to(MAX_MEBIBYTES, path, "name the macro's memory library file")?)
}

pub fn templates(source: Source) -> Result<Vec<MemoryTemplate>> {
    let source = Arc::new(source);
    let file = syntax::parse(&source)?;
    let in_cores =
        file.each("Core").flat_map(|core| core.each("Memory").map(move |memory| (&core.argument, memory)));
    let all = file.each("MemoryTemplate").map(|template| (&template.argument, template)).chain(in_cores);
    let read = |(name, template): (&String, &Entry)| {
        MemoryTemplate::new(name, template).map_err(|(entry, cause)| {
            let error = Error::input(cause).at(&Place::File(source.clone(), entry.span.clone()));
            error.help("correct the file, or leave it out and give the macro's model alone")
        })
    };
    let templates: Vec<_> = all.map(read).try_collect()?;
    if templates.is_empty() {
        return Err(Error::input(format!("{} has no MemoryTemplate", source.name))
            .help("give the macro's memory library file"));
    }
    Ok(templates)
}

fn is_one_of(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|known| known.eq_ignore_ascii_case(word))
}

/// The whole number that the property of this `name` has, if it is there.
fn number<'a>(entry: &'a Entry, name: &'a str) -> std::result::Result<Option<u64>, Flaw<'a>> {
    let read = |property: &'a Entry| {
        property.value.parse().map_err(|_| (property, format!("{name} is no whole number")))
    };
    entry.each(name).last().map(read).transpose()
}

impl MemoryTemplate {
    fn new<'a>(name: &str, template: &'a Entry) -> std::result::Result<Self, Flaw<'a>> {
        if let Some(kind) = template.each("MemoryType").find(|kind| !is_one_of("sram rom", &kind.value)) {
            return Err((kind, "bistgen tests an SRAM or a ROM, and this is neither".to_owned()));
        }
        let module = template.get("CellName").unwrap_or(name).to_owned();
        if !crate::hdl::identifier::is_identifier(&module) {
            return Err((template, "its CellName is no name of a Verilog module".to_owned()));
        }
        let mut draft = Draft::default();
        draft.set(DraftLine::text("macro", "custom"));
        let described: Vec<_> = template.each("Port").map(DescribedPin::new).try_collect()?;
        let shape = pins::add(&mut draft, template, &described)?;
        let depth = array::add(&mut draft, template, shape.address_bits)?;
        let latency = DraftLine::known(
            "read_latency",
            1 + number(template, "PipelineDepth")?.unwrap_or(0).min(u8::MAX.into()),
        );
        draft.set(latency.guessed("the file gives no timing"));
        let is_rom = draft.value("port_type").is_some_and(|ports| !ports.contains('w'));
        draft.keys.extend(is_rom.then(|| {
            DraftLine::question(
                "contents",
                template
                    .get("ROMContentsFile")
                    .unwrap_or("the file with its words")
                    .escape_debug()
                    .to_string(),
            )
        }));
        redundancy::add(&mut draft, template, &described, shape, depth);

        let is_plain = |entry: &&Entry| {
            is_one_of(HONOURED, &entry.name)
                || is_one_of(OF_NO_CONSEQUENCE, &entry.name)
                || is_one_of("off none", &entry.value)
                || (entry.is("OperationSet") && is_one_of("sync syncwr syncwrvcd rom", &entry.value))
        };
        let others = template.entries.iter().filter(|entry| !is_plain(entry));
        draft.unhonoured.extend(
            others.map(|entry| format!("{} {}", entry.name, entry.value).trim().to_owned() + " is not used"),
        );
        draft.unhonoured = draft
            .unhonoured
            .iter()
            .map(|line| line.split_whitespace().join(" ").escape_debug().to_string())
            .collect();
        Ok(Self {
            shown: Macro { module, ports: pins::ports(&described), ..Macro::default() },
            contents: template.get("ROMContentsFile").map(str::to_owned),
            draft,
        })
    }

    /// Its keys and its pin map, for the macro as its model shows it, or else as the file does.
    pub fn draft(&self, found: &Macro, powered: Option<&Macro>) -> Result<Draft> {
        let differs = |port: &&MacroPort| found.port(&port.name).is_none_or(|own| own.width != port.width);
        if let Some(port) =
            self.shown.ports.iter().filter(|port| !super::names::is_supply(port)).find(differs)
        {
            let cause = format!(
                "the memory library file gives {} a pin {} of {} bits, which its model lacks",
                found.module, port.name, port.width
            );
            return Err(Error::input(cause).help("give the two files of one macro, with the defines and the parameters that they were made for"));
        }
        Ok(Draft::with_supplies(found, powered, |plain, supplies| {
            let mut draft = self.draft.clone();
            draft.pins.retain(|line| !supplies.contains(&line.key()));
            for port in plain.ports.iter().filter(|port| self.shown.port(&port.name).is_none()) {
                draft.pins.push(DraftLine::passed(port).guessed("only the model has it"));
            }
            draft
        }))
    }
}
