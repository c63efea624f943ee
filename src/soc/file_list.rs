//! Reads the files of a design from file lists, as simulators take them.

use crate::base::error::{Error, Place, Result};
use crate::base::source::Source;
use crate::inspect::is_memory_library;
use itertools::Itertools;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const VERILOG: [&str; 9] = ["v", "sv", "vh", "svh", "svi", "vp", "vg", "vlib", "h"];
/// Files that a list may name for a simulator, and that are no part of the design.
const NOT_OF_THE_DESIGN: [&str; 7] = ["c", "cc", "cpp", "o", "a", "so", "vlt"];
/// The options of simulators that are passed over with the word after them.
const TAKES_A_VALUE: [&str; 8] =
    ["-top", "--top", "--top-module", "-s", "-timescale", "--timescale", "-work", "-L"];

/// Each path is whole, and stands once.
#[derive(Clone, Debug, Default)]
pub struct FileSet {
    pub sources: Vec<PathBuf>,
    /// The files of `-v` and the folders of `-y`, from which only the modules that are needed are taken.
    pub libraries: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
    pub endings: Vec<String>,
    pub includes: Vec<PathBuf>,
    pub defines: Vec<String>,
    /// These give the ports of cells that have no Verilog.
    pub liberty: Vec<PathBuf>,
    /// Memory library files, which describe macros.
    pub descriptions: Vec<PathBuf>,
    /// The words of the lists that mean nothing here.
    pub ignored: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    File,
    Library,
    Folder,
    Include,
    /// A list after `-f`, and one after `-F`, whose paths are always from its own folder.
    List,
    LocalList,
}

/// A path in a list, with its place there.
struct Entry {
    kind: Kind,
    path: PathBuf,
    span: Range<usize>,
}

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl FileSet {
    /// Each of `files` is Verilog, a Liberty file or a list. `home` is the folder of the config.
    pub fn read(files: &[PathBuf], home: &Path) -> Result<Self> {
        let (mut set, home) = (Self::default(), real(&Path::new(".").join(home))?);
        for file in files {
            set.add(Kind::File, real(file)?, &home, &mut Vec::new())?;
        }
        for paths in [&mut set.sources, &mut set.libraries, &mut set.folders, &mut set.includes] {
            *paths = paths.drain(..).unique().collect();
        }
        Ok(set)
    }

    /// `open` has the lists that are being read.
    fn add(&mut self, kind: Kind, path: PathBuf, root: &Path, open: &mut Vec<PathBuf>) -> Result<()> {
        let ending = ending(&path);
        match kind {
            Kind::File if is_memory_library(&path) => self.descriptions.push(path),
            Kind::File if ["lib", "gz"].contains(&&*ending) => self.liberty.push(path),
            Kind::File if ending.starts_with("vhd") => {
                let cause = format!("{} is VHDL, which bistgen cannot read", path.display());
                return Err(
                    Error::input(cause).help("list a Verilog module with the same ports in its place")
                );
            }
            Kind::File if NOT_OF_THE_DESIGN.contains(&&*ending) => {
                self.ignored.push(path.display().to_string())
            }
            // Inside a list, only an option names another list.
            Kind::File if VERILOG.contains(&&*ending) || !open.is_empty() => self.sources.push(path),
            Kind::File | Kind::List => return self.add_list(path, Some(root), open),
            Kind::LocalList => return self.add_list(path, None, open),
            Kind::Library => self.libraries.push(path),
            Kind::Folder => self.folders.push(path),
            Kind::Include => self.includes.push(path),
        }
        Ok(())
    }

    fn add_list(&mut self, path: PathBuf, root: Option<&Path>, open: &mut Vec<PathBuf>) -> Result<()> {
        if open.contains(&path) {
            return Err(Error::input(format!("{} lists itself", path.display())).help("remove that line"));
        }
        let source = Arc::new(Source::read(&path, "give Verilog files, Liberty files or lists of them")?);
        let entries = self.entries(&source)?;
        let own = path.parent().expect("it is a file");
        let root = root.map_or(own.to_owned(), |root| likeliest_root(&entries, root, own));
        open.push(path.clone());
        for Entry { kind, path, span } in entries {
            match root.join(&path).canonicalize() {
                Ok(found) => self.add(kind, found, &root, open)?,
                // Simulators pass over a folder that is not there.
                Err(_) if matches!(kind, Kind::Folder | Kind::Include) => {
                    self.ignored.push(path.display().to_string())
                }
                Err(error) => {
                    let cause = format!("cannot find {}: {error}", root.join(path).display());
                    return Err(Error::input(cause).at(&Place::File(source, span)).help("correct the list"));
                }
            }
        }
        open.pop();
        Ok(())
    }

    /// The paths of a list. Its other options go straight into the set.
    fn entries(&mut self, source: &Arc<Source>) -> Result<Vec<Entry>> {
        // Icarus takes a whole line for a path, and so `insert` writes a path with spaces in that way.
        let folder = Path::new(&source.name).with_file_name("");
        let is_a_path = |line: &str| folder.join(line.trim_start_matches("+incdir+")).exists();
        let (mut entries, mut words) = (Vec::new(), words(&source.text, is_a_path).into_iter());
        let refuse = |span: &Range<usize>, cause: String, remedy: &str| {
            Error::input(cause).at(&Place::File(source.clone(), span.clone())).help(remedy)
        };
        let expanded = |span: &Range<usize>| {
            let unset = |name| {
                refuse(span, format!("the variable {name} is not set"), "set it, as for your simulator")
            };
            with_variables(&source.text[span.clone()]).map_err(unset)
        };
        while let Some(span) = words.next() {
            let word = expanded(&span)?;
            let mut add = |kind, path: &str| {
                entries.push(Entry { kind, path: path.trim_matches('"').into(), span: span.clone() })
            };
            let mut value = || match words.next() {
                Some(next) => expanded(&next),
                None => Err(refuse(&span, format!("nothing follows {word}"), "complete the line")),
            };
            let parts = |prefix| {
                word.strip_prefix(prefix).map(|rest: &str| rest.split('+').filter(|part| !part.is_empty()))
            };
            match &*word {
                "-f" | "-c" => add(Kind::List, &value()?),
                "-F" => add(Kind::LocalList, &value()?),
                "-v" | "-l" => add(Kind::Library, &value()?),
                "-y" => add(Kind::Folder, &value()?),
                "-I" | "-incdir" => add(Kind::Include, &value()?),
                "-D" | "-define" => self.defines.push(value()?),
                _ if TAKES_A_VALUE.contains(&&*word) => self.ignored.push(format!("{word} {}", value()?)),
                _ if word.starts_with("-I") => add(Kind::Include, &word[2..]),
                _ if word.starts_with("-D") => self.defines.push(word[2..].to_owned()),
                _ if word.starts_with(['+', '-']) => {
                    if let Some(folders) = parts("+incdir+") {
                        folders.for_each(|folder| add(Kind::Include, folder));
                    } else if let Some(defines) = parts("+define+") {
                        self.defines.extend(defines.map(str::to_owned));
                    } else if let Some(endings) = parts("+libext+") {
                        self.endings.extend(endings.map(str::to_owned));
                    } else {
                        self.ignored.push(word.clone());
                    }
                }
                _ => add(Kind::File, &word),
            }
        }
        Ok(entries)
    }
}

fn real(path: &Path) -> Result<PathBuf> {
    path.canonicalize().map_err(|error| Error::io("find", path, &error))
}

/// A simulator takes the paths of a list from the folder that it runs in. That is the first of these that has the
/// most of them: `given`, the list's `own` folder or one above it, or the current one.
fn likeliest_root(entries: &[Entry], given: &Path, own: &Path) -> PathBuf {
    let current = std::env::current_dir().ok();
    let roots = std::iter::once(given).chain(own.ancestors()).chain(current.as_deref());
    let missing = |root: &&Path| entries.iter().filter(|entry| !root.join(&entry.path).exists()).count();
    roots.min_by_key(missing).unwrap_or(given).to_owned()
}

/// The words of a list, without its comments. Spaces belong to a word inside double quotes, or if the rest of the line `is_a_path`.
fn words(text: &str, is_a_path: impl Fn(&str) -> bool) -> Vec<Range<usize>> {
    let (mut words, mut at) = (Vec::new(), 0);
    while let Some(skipped) = text[at..].find(|letter: char| !letter.is_whitespace()) {
        at += skipped;
        let rest = &text[at..];
        let past = |end: &str| rest.find(end).map_or(rest.len(), |found| found + end.len());
        if rest.starts_with("//") || rest.starts_with('#') {
            at += past("\n");
        } else if rest.starts_with("/*") {
            at += past("*/");
        } else {
            let mut is_quoted = false;
            let ends = |letter: char| {
                is_quoted ^= letter == '"';
                letter == '\n' || (letter.is_whitespace() && !is_quoted)
            };
            let line = rest[..past("\n")].trim_end();
            let length = if is_a_path(line) { line.len() } else { rest.find(ends).unwrap_or(rest.len()) };
            // A backslash may join two lines.
            if &rest[..length] != "\\" {
                words.push(at..at + length);
            }
            at += length;
        }
    }
    words
}

/// `word` with the value of each `$NAME`, `${NAME}` and `$(NAME)`. The error is a name that is not set.
fn with_variables(word: &str) -> std::result::Result<String, String> {
    let mut parts = word.split('$');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (name, rest) = match part.strip_prefix(['{', '(']) {
            Some(inner) => inner.split_once(['}', ')']).unwrap_or((inner, "")),
            None => {
                part.split_at(part.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(part.len()))
            }
        };
        text += &std::env::var(name).map_err(|_| name.to_owned())?;
        text += rest;
    }
    Ok(text)
}
