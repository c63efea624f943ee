//! `bistgen fuses`.

use super::Checks;
use super::console::Console;
use super::settings::Settings;
use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::base::word::Word;
use crate::base::words::counted;
use crate::config::{Key, numbers};
use crate::design::chip::{Chip, FuseLayout};
use crate::emit::fuses;
use crate::emit::report::table::Section;
use crate::emit::report::text::{fact, page};
use crate::memory::{Contents, ContentsFormat, Holder};
use crate::model::{BurnRefusal, Fuses};
use itertools::Itertools;
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const ARRAY: Holder = Holder { name: "the array of fuses", depth: "chip.fuse_words", width: None };

#[derive(clap::Args)]
#[command(after_help = "It exits with 1 if the chip would raise fuse_error.

Examples:
  bistgen fuses soc.toml --read die.hex
  bistgen fuses soc.toml --read die.hex --repair icache=0x2b
  bistgen fuses soc.toml --adapter gf180 >efuse_adapter.v")]
pub struct FusesArgs {
    /// The words that a die's fuses hold, in hex as for $readmemh; without it they are blank
    #[arg(long, value_name = "FILE")]
    read: Option<PathBuf>,
    /// Print the words to burn so that this memory has this repair word
    #[arg(long, value_name = "MEMORY=WORD")]
    repair: Vec<String>,
    /// Print the Verilog that joins the hub to this array of fuses
    #[arg(long, value_enum, conflicts_with_all = ["read", "repair"])]
    adapter: Option<Adapter>,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Adapter {
    Gf180,
}

/// The fuses as they are after any burn.
#[derive(Serialize)]
struct FusesJson {
    format: u8,
    words: Vec<String>,
    used: usize,
    /// Why the chip would raise `fuse_error`.
    flaws: Vec<String>,
    repairs: BTreeMap<String, String>,
    burn: Vec<WordJson>,
}

#[derive(Serialize)]
struct WordJson {
    address: usize,
    word: String,
}

fn hex(word: u32) -> String {
    format!("0x{word:08x}")
}

fn read(path: &Path, size: usize) -> Result<Vec<u32>> {
    let source = Source::read_up_to(1, path, "name a file with the words of the fuses")?;
    let words = Contents::new(source, size as u128, 32, &ARRAY).read(Some(ContentsFormat::Hex), || None)?;
    Ok(words.iter().map(|word| word.limbs()[0] as u32).collect())
}

/// The number of the memory that `--repair` names, and its word.
fn asked(chip: &Chip, text: &str) -> Result<(usize, Word)> {
    let refuse =
        |cause: String, remedy: String| Error::input(format!("--repair {text}: {cause}")).help(remedy);
    let (name, word) = text.split_once('=').unwrap_or((text, ""));
    let Some((memory, _, repair)) = chip.repairs().find(|(_, member, _)| member.name == name.trim()) else {
        let names = chip.repairs().map(|(_, member, _)| &member.name).take(20).join(", ");
        return Err(refuse(format!("no memory {name:?} has a repair"), format!("name one of {names}")));
    };
    let bits = repair.spares.word_bits();
    // Bare digits could be hex or decimal, and a wrong guess would be burnt.
    let word =
        numbers::prefixed(word).and_then(|number| Word::from_number(bits, &number)).ok_or_else(|| {
            refuse(
                format!("that is no repair word of {bits} bits"),
                format!("write it in hex, as in {name}=0x2b"),
            )
        })?;
    Ok((memory, word))
}

pub fn run(args: &FusesArgs, console: Console) -> Result<Checks> {
    let config = args.settings.read(console)?;
    let Some(size) = config.chip.fuse_words else {
        return Err(config.error(&[Key::Chip], "the design has no fuses").help("set chip.fuse_words"));
    };
    let chip = Chip::new(&config)?;
    if let Some(Adapter::Gf180) = args.adapter {
        if console.json {
            return Err(
                Error::input("--json and --adapter are two forms of the output").help("pass one of them")
            );
        }
        let text = fuses::gf180_adapter(&chip).ok_or_else(|| {
            config
                .error(&[Key::ChipFuseWords], "an array of the GF180 compiler has at most 64 words")
                .help("lower it")
        })?;
        console.stream(|out| out.write_all(text.as_bytes()))?;
        return Ok(Checks::Held);
    }

    let layout = chip.fuse_layout();
    let mut words = args.read.as_deref().map_or(Ok(vec![0; size]), |path| read(path, size))?;
    let mut wanted = BTreeMap::new();
    for text in &args.repair {
        let (memory, word) = asked(&chip, text)?;
        if wanted.insert(memory, word).is_some() {
            let cause = format!("--repair names {} twice", chip.memories[memory].name);
            return Err(Error::input(cause).help("give each memory its whole word once"));
        }
    }
    let before = Fuses::read(&layout, &words);
    let repair =
        |memory| wanted.get(&memory).cloned().or_else(|| before.repair(memory)).expect("it has a repair");
    let (mut flaws, mut burn) = (Vec::new(), Vec::new());
    match if wanted.is_empty() { Ok(Vec::new()) } else { before.burn(repair) } {
        Ok(new) => burn = (before.used..).zip(new).collect_vec(),
        Err(BurnRefusal::Conflict(memory)) => flaws.push(format!(
            "the fuses have bits that the new word of {} lacks, and cannot take those back",
            chip.memories[memory].name
        )),
        Err(BurnRefusal::NoRoom(count)) => flaws.push(format!(
            "the burn takes {}, and there is room for {}",
            counted(count, "word"),
            size - before.used
        )),
    }
    burn.iter().for_each(|&(address, word)| words[address] = word);

    let fuses = Fuses::read(&layout, &words);
    flaws.extend(fuses.damaged.iter().map(|at| format!("word {at} is damaged, so a repair may be lost")));
    flaws.extend((fuses.used > fuses.kept).then(|| {
        format!(
            "the words from {} on are of a burn that was cut short, or are damaged, and do not count",
            fuses.kept
        )
    }));
    let repairs = chip.repairs().filter_map(|(memory, member, _)| {
        Some((
            member.name.clone(),
            format!("0x{}", fuses.repair(memory).filter(|word| !word.is_zero())?.hex()),
        ))
    });
    let result = FusesJson {
        format: FuseLayout::FORMAT,
        words: words.iter().copied().map(hex).collect(),
        used: fuses.used,
        flaws,
        repairs: repairs.collect(),
        burn: burn.into_iter().map(|(address, word)| WordJson { address, word: hex(word) }).collect(),
    };
    console.result(|| &result, || result.text())?;
    Ok(if result.flaws.is_empty() { Checks::Held } else { Checks::Failed })
}

impl FusesJson {
    fn text(&self) -> String {
        let mut facts = vec![fact(
            "Fuses",
            format!(
                "{} of {} in use, in format {}",
                self.used,
                counted(self.words.len(), "word"),
                self.format
            ),
        )];
        facts.extend(self.flaws.iter().map(|flaw| fact("Error", flaw)));
        let table = |title: &str, head: &[&str], rows: Vec<Vec<String>>| {
            if rows.is_empty() { Vec::new() } else { Section::new(title, head, rows).lines() }
        };
        let burn = self.burn.iter().map(|each| vec![each.address.to_string(), each.word.clone()]);
        let repairs = self.repairs.iter().map(|(memory, word)| vec![memory.clone(), word.clone()]);
        page([
            facts,
            table("To burn, in this order", &["address", "word"], burn.collect()),
            table("The repairs that the chip loads", &["memory", "word"], repairs.collect()),
        ])
    }
}
