//! Finds or makes the Verilog to be verified.

use crate::base::error::{Error, Result};
use crate::design::{Design, Wrapper};
use crate::hdl::{Module, Supplies, scan};
use crate::inspect::Model;
use crate::memory::Simulation;
use crate::soc::Soc;
use crate::tools::{self, SourceFile};
use crate::{emit, hw};
use itertools::Itertools;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

/// What follows the name of a macro's model while something else stands in for it.
pub const SET_ASIDE: &str = "__model";

/// The RTL under test.
#[derive(Clone, Default)]
pub struct Sources {
    pub files: Vec<SourceFile>,
    pub includes: Vec<PathBuf>,
    pub defines: Vec<String>,
    /// Liberty files, which give Yosys the cells of a netlist.
    pub libraries: Vec<PathBuf>,
    /// The files that a model may load: each with the relative path by which it does so.
    pub data: Vec<(String, PathBuf)>,
    /// The user's folder or file, for messages; `None` if all is fresh.
    pub owner: Option<String>,
    /// Verilator's flag for the language of the `.v` files, if that is known.
    pub dialect: Option<&'static str>,
    /// Whether the design's modules are as bistgen writes them.
    pub is_untouched: bool,
    /// The number of the file of each module, and of each file that others may need without naming a module of it.
    modules: HashMap<String, usize>,
    preambles: Vec<usize>,
    /// The module of each instance, its name, and the module that it stands in.
    instances: BTreeSet<[String; 3]>,
}

impl Sources {
    /// The Verilog in `folder`, or with none the design's own.
    pub fn new(design: &Design, folder: Option<&Path>) -> Result<Self> {
        let modules = hw::modules(design);
        let Some(folder) = folder else { return Ok(Self::fresh(modules)) };
        Ok(Self::of_user(&design.name, folder)?.compared_with(&modules))
    }

    pub fn fresh(modules: Vec<Module>) -> Self {
        Self { is_untouched: true, ..Self::default() }.completed(modules)
    }

    /// These `files` of the user's design, whose macros are those of the `wrappers`.
    pub fn of_design<'a>(
        files: Vec<SourceFile>,
        design: &Soc,
        wrappers: impl Iterator<Item = &'a Wrapper>,
    ) -> Self {
        let folders = design.sources.iter().filter_map(|path| path.parent()).map(Path::to_owned);
        let mut sources = Self {
            includes: design.files.includes.iter().cloned().chain(folders).unique().collect(),
            defines: design.files.defines.clone(),
            owner: Some(design.definition(0).name().to_owned()),
            dialect: Some(design.dialect),
            ..Self::default()
        };
        for wrapper in wrappers.unique_by(|wrapper| (&wrapper.module, &wrapper.parameters)) {
            let is_its_model =
                |file: &&SourceFile| scan::definitions(&file.text).any(|(_, name)| name == wrapper.module);
            sources
                .data
                .extend(data_files(&files.iter().filter(is_its_model).cloned().collect_vec(), wrapper));
            sources.defines.extend(wrapper.simulation.defines.iter().cloned());
        }
        sources.defines = sources.defines.into_iter().unique().collect();
        sources.with(files)
    }

    /// These with those of `modules` that they lack.
    pub fn completed(self, mut modules: Vec<Module>) -> Self {
        modules.retain(|module| !self.defines(&module.name));
        self.with(
            modules.into_iter().map(|module| SourceFile { shown: module.name + ".v", text: module.text }),
        )
    }

    /// These with `stubs` in the places of the modules of their names.
    pub fn stubbed(&self, stubs: Vec<Module>) -> Self {
        let aside = self.clone().set_aside(&stubs.iter().map(|stub| stub.name.as_str()).collect());
        aside
            .with(stubs.into_iter().map(|stub| SourceFile { shown: stub.name + "__stub.v", text: stub.text }))
    }

    /// Notes whether the files have each of these fresh `modules`, to the letter.
    pub fn compared_with(self, modules: &[Module]) -> Self {
        let is_there = |module: &Module| self.files.iter().any(|file| file.text.ends_with(&module.text));
        Self { is_untouched: modules.iter().all(is_there), ..self }
    }

    /// The files that `<name>.f` lists, in its order, and then every other `.v` and `.sv` file in `folder`.
    pub fn of_user(name: &str, folder: &Path) -> Result<Self> {
        let unreadable = |error| Error::io("read", folder, &error);
        let folder = folder.canonicalize().map_err(unreadable)?;
        let list = folder.join(format!("{name}.f"));
        let listed = match std::fs::read_to_string(&list) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => String::new(),
            listed => listed.map_err(|error| Error::io("read", &list, &error))?,
        };
        let mut paths: Vec<PathBuf> = listed
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty())
            .map(|line| folder.join(line))
            .collect();
        if let Some(missing) = paths.iter().find(|path| !path.is_file()) {
            let cause = format!("{} lists {}, which is not a file", list.display(), missing.display());
            return Err(
                Error::input(cause).help("correct the list, or remove it to use the files in the folder")
            );
        }
        let entries =
            std::fs::read_dir(&folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let entries: BTreeSet<PathBuf> = entries.map_err(unreadable)?;
        let is_aside = |path: &PathBuf| {
            emit::is_not_synthesized(&path.to_string_lossy(), || {
                std::fs::read_to_string(path).unwrap_or_default()
            })
        };
        let files = || entries.iter().filter(|path| path.is_file());
        paths.extend(
            files().filter(|path| (ends_in(path, "v") || ends_in(path, "sv")) && !is_aside(path)).cloned(),
        );
        let libraries = files().filter(|path| ends_in(path, "lib")).cloned().collect();
        let owner = Some(folder.display().to_string());
        Self { libraries, owner, includes: vec![folder], ..Self::default() }.with_files(&paths)
    }

    fn with_files(self, paths: &[PathBuf]) -> Result<Self> {
        Ok(self.with(
            paths.iter().map(|path| SourceFile::read_for_simulation(path)).collect::<Result<Vec<_>>>()?,
        ))
    }

    /// Adds those of `files` that are new.
    fn with(mut self, files: impl IntoIterator<Item = SourceFile>) -> Self {
        let mut known: HashSet<String> = self.files.iter().map(|file| file.shown.clone()).collect();
        for file in files.into_iter().filter(|file| known.insert(file.shown.clone())) {
            let (number, defined) =
                (self.files.len(), scan::definitions(&file.text).map(|(_, name)| name).collect_vec());
            // Two files with one module must fail together, and not pass apart.
            let is_preamble = defined.is_empty()
                || defined.iter().any(|&name| self.defines(name))
                || ["`define", "`include", "`timescale", "endprimitive", "endpackage", "defparam"]
                    .iter()
                    .any(|word| file.text.contains(word));
            if is_preamble {
                self.preambles.push(number);
            }
            for name in defined {
                self.modules.entry(name.to_owned()).or_insert(number);
            }
            self.instances.extend(
                scan::instances(&file.text)
                    .map(|instance| [instance.module, instance.name, instance.parent].map(str::to_owned)),
            );
            self.files.push(file);
        }
        self
    }

    /// These without the files that the modules `tops` have no use for.
    pub fn needed_by(&self, tops: &[String]) -> Self {
        let mut is_needed = vec![false; self.files.len()];
        let mut pending =
            tops.iter().filter_map(|top| self.modules.get(top)).chain(&self.preambles).collect_vec();
        while let Some(&number) = pending.pop() {
            if !std::mem::replace(&mut is_needed[number], true) {
                pending.extend(
                    scan::tokens(&self.files[number].text).filter_map(|(_, word)| self.modules.get(word)),
                );
            }
        }
        let empty = Self {
            includes: self.includes.clone(),
            defines: self.defines.clone(),
            libraries: self.libraries.clone(),
            data: self.data.clone(),
            owner: self.owner.clone(),
            is_untouched: self.is_untouched,
            ..Self::default()
        };
        empty.with(
            self.files
                .iter()
                .zip(is_needed)
                .filter(|&(_, is_needed)| is_needed)
                .map(|(file, _)| file.clone()),
        )
    }

    /// These with the macro's simulation model.
    pub fn with_model(&self, wrapper: &Wrapper) -> Result<Self> {
        let Simulation { defines, include_dirs, .. } = &wrapper.simulation;
        let model = Model {
            files: &wrapper.model,
            module: Some(&wrapper.module),
            defines,
            include_dirs,
            parameters: &[],
        };
        let (files, folders) =
            if wrapper.model.is_empty() { (Vec::new(), include_dirs.clone()) } else { model.sources()? };
        let mut all = self.clone().with(files);
        let added = &all.files[self.files.len()..];
        all.includes = all.includes.iter().cloned().chain(folders).unique().collect();
        all.data = data_files(added, wrapper);
        all.owner = all.owner.or(added.first().map(|file| file.shown.clone()));
        all.defines = wrapper.simulation.defines.clone();
        Ok(all)
    }

    /// These with the definitions of the macros renamed, so that a harness can define its own.
    pub fn set_aside(mut self, macros: &HashSet<&str>) -> Self {
        for file in &mut self.files {
            file.text = scan::renamed(&file.text, |name| macros.contains(name), SET_ASIDE);
        }
        self
    }

    pub fn has_system_verilog(&self) -> bool {
        self.files.iter().any(SourceFile::is_system_verilog)
    }

    /// Whether one of the files has this module.
    pub fn defines(&self, module: &str) -> bool {
        self.modules.contains_key(module)
    }

    /// Whether `module` has ports for its supplies.
    pub fn is_powered(&self, module: &str) -> bool {
        let is_own = |file: &&SourceFile| scan::definitions(&file.text).any(|(_, name)| name == module);
        self.defines.iter().any(|define| define.split('=').next() == Some(Supplies::DEFINE))
            && self.files.iter().filter(is_own).any(|file| file.text.contains(Supplies::DEFINE))
    }

    pub fn instantiates(&self, module: &str) -> bool {
        let first = self.instances.range([module, "", ""].map(str::to_owned)..).next();
        first.is_some_and(|instance| instance[0] == module)
    }

    /// Whether `hops` lead down from the module `top`. Each is a module that is defined, and the name of its instance.
    pub fn holds(&self, top: &str, hops: &[(String, String)]) -> bool {
        let parents = std::iter::once(top).chain(hops.iter().map(|hop| hop.0.as_str()));
        parents.zip(hops).all(|(parent, (module, name))| {
            self.defines(module)
                && self.instances.contains(&[module.clone(), name.clone(), parent.to_owned()])
        })
    }

    pub fn require(&self, module: &str) -> Result<()> {
        if self.defines(module) {
            return Ok(());
        }
        let cause =
            format!("the Verilog in {} has no module {module}", self.owner.as_deref().unwrap_or_default());
        let is_flattened = self.modules.keys().any(|name| {
            ["_wrapper", "_top"]
                .iter()
                .filter_map(|suffix| name.strip_suffix(suffix))
                .any(|design| module.starts_with(design))
        });
        Err(Error::input(cause).help(if is_flattened {
            "keep that module whole in synthesis; a flattened wrapper or chip can only be simulated, with plain `verify`"
        } else {
            "check the folder, and `name` in the config"
        }))
    }
}

/// The files that a string in the model or in a parameter names, from the folder of the model, of a ROM's contents, or the current one.
fn data_files(model: &[SourceFile], wrapper: &Wrapper) -> Vec<(String, PathBuf)> {
    let of_contents = wrapper.contents.iter().filter_map(|path| path.parent()).map(Path::to_owned);
    tools::data_files(
        model,
        &wrapper.parameters,
        &model.iter().map(SourceFile::folder).chain(of_contents).collect_vec(),
    )
}

fn ends_in(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|extension| extension == ending)
}
