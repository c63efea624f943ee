//! The modules of an elaborated design, and the tree of their instances.

use super::elaborate::{CELLS, Cells, active_lines, elaborate};
use super::tree::{Location, Node, Shape};
use super::{Constant, FileSet, InstanceSyntax, SourceText};
use crate::base::error::{Error, Result};
use crate::base::suggest::nearest;
use crate::hdl::scan;
use crate::memory::{Macro, MacroPort, PortDirection};
use crate::tools::SourceFile;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

const MOST_INSTANCES: usize = 5_000_000;

/// A module with one set of values for its parameters.
pub struct Definition {
    pub node: Node,
    pub ports: Vec<MacroPort>,
    /// Those that an instance can set, in their order. A type or a real number has no value here.
    pub parameters: Vec<(String, Option<Constant>)>,
    /// Each variable, by its name after those of the generate blocks that it is in.
    pub nets: HashMap<String, Shape>,
    pub cells: Vec<Cell>,
    pub assignments: Vec<Assignment>,
}

/// An instance in a module, or an array of them.
pub struct Cell {
    /// The generate blocks that it is in, such as `g_way[1]`.
    pub scope: Vec<String>,
    pub name: String,
    pub at: Location,
    pub bounds: Option<(i64, i64)>,
    pub definition: usize,
    pub pins: Vec<Connection>,
}

pub struct Connection {
    pub port: String,
    /// Its place in the list from 0, if it is made by position.
    pub position: Option<usize>,
    pub value: Option<Node>,
}

/// One that is in force all the time.
pub struct Assignment {
    pub scope: Vec<String>,
    pub target: Node,
    pub value: Node,
}

/// One instance of the whole design. The top is number 0.
pub struct Instance {
    pub parent: usize,
    pub definition: usize,
    /// Its number among its parent's cells, and its place in an array, from the right.
    cell: usize,
    pub element: usize,
    pub children: Range<usize>,
}

pub struct Soc {
    pub files: FileSet,
    pub definitions: Vec<Definition>,
    pub instances: Vec<Instance>,
    pub packages: Vec<Node>,
    /// The files that a simulator has to be given, in their order: those of the lists, and those found in a `-y` folder.
    pub sources: Vec<PathBuf>,
    /// Those, and the headers.
    pub read: Vec<PathBuf>,
    includers: HashMap<OsString, Vec<PathBuf>>,
    /// The cells of the Liberty files.
    pub library_cells: HashSet<String>,
    /// The macros that memory library files describe.
    pub templates: Vec<crate::inspect::MemoryTemplate>,
    pub dialect: &'static str,
    active_lines: OnceCell<HashMap<PathBuf, HashSet<usize>>>,
    texts: RefCell<HashMap<PathBuf, Rc<SourceText>>>,
}

impl Definition {
    /// `modules` has the number and the node of each module, by its id.
    fn new(module: &Node, modules: &HashMap<&str, (usize, &Node)>) -> Self {
        let mut definition = Self {
            node: Node::default(),
            ports: Vec::new(),
            parameters: Vec::new(),
            nets: HashMap::default(),
            cells: Vec::new(),
            assignments: Vec::new(),
        };
        for child in &module.children {
            if let Some(direction) = child.direction {
                definition.ports.push(MacroPort {
                    name: child.name.clone(),
                    direction,
                    width: child.shape.bits,
                });
            } else if child.is_parameter || child.kind == "paramtypedtype" {
                definition
                    .parameters
                    .push((child.name.clone(), child.children.first().and_then(Node::constant)));
            }
        }
        definition.take_items(module, &mut Vec::new(), modules);
        definition.cells.sort_by_key(|cell| cell.at.clone());
        definition
    }

    fn take_items(&mut self, block: &Node, scope: &mut Vec<String>, modules: &HashMap<&str, (usize, &Node)>) {
        for item in &block.children {
            match (&*item.kind, &item.children[..]) {
                ("var", _) => _ = self.nets.insert(scope.iter().chain([&item.name]).join("."), item.shape),
                ("cell", _) => self.cells.extend(Cell::new(item, scope, modules)),
                ("assignw" | "assign", [value, target, ..]) => {
                    self.assignments.push(Assignment {
                        scope: scope.clone(),
                        target: target.clone(),
                        value: value.clone(),
                    });
                }
                ("always", _) if item.edges().is_empty() => self.take_items(item, scope, modules),
                ("begin", _) if item.name.is_empty() => self.take_items(item, scope, modules),
                ("begin", _) => {
                    scope.push(item.name.clone());
                    self.take_items(item, scope, modules);
                    scope.pop();
                }
                _ => {}
            }
        }
    }

    pub fn name(&self) -> &str {
        &self.node.name
    }

    pub fn port(&self, name: &str) -> Option<&MacroPort> {
        self.ports.iter().find(|port| port.name == name)
    }

    pub fn those(&self, direction: PortDirection) -> impl Iterator<Item = &MacroPort> + Clone {
        self.ports.iter().filter(move |port| port.direction == direction)
    }

    /// Whether it only declares its ports.
    pub fn is_black_box(&self) -> bool {
        self.cells.is_empty()
            && self.assignments.is_empty()
            && self.node.children.iter().all(|item| item.kind != "always")
    }

    /// The whole name of the variable that `name` means inside `scope`.
    pub fn resolved(&self, scope: &[String], name: &str) -> String {
        let within = |depth: usize| scope[..depth].iter().map(String::as_str).chain([name]).join(".");
        (0..=scope.len()).rev().map(within).find(|net| self.nets.contains_key(net)).unwrap_or(name.to_owned())
    }
}

impl Node {
    /// The edges that its processes wait for.
    pub fn edges(&self) -> Vec<&str> {
        let mut edges = Vec::new();
        self.visit(&mut |node| {
            if ["POS", "NEG"].contains(&&*node.edge) {
                edges.push(node.edge.as_str());
            }
        });
        edges
    }
}

impl Cell {
    fn new(node: &Node, scope: &[String], modules: &HashMap<&str, (usize, &Node)>) -> Option<Self> {
        let &(definition, module) = modules.get(node.link.as_str())?;
        let connection = |pin: &Node| {
            let position = pin
                .name
                .strip_prefix("__pinNumber")
                .and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
            let port = match position {
                Some(_) => {
                    &module.children.iter().find(|item| item.kind == "var" && item.id == pin.link)?.name
                }
                None => &pin.name,
            };
            Some(Connection { port: port.clone(), position, value: pin.children.first().cloned() })
        };
        let pins = node.children.iter().filter(|child| child.kind == "pin").filter_map(connection).collect();
        Some(Self {
            scope: scope.to_vec(),
            name: node.name.clone(),
            at: node.at.clone(),
            bounds: node.bounds(),
            definition,
            pins,
        })
    }

    pub fn elements(&self) -> usize {
        self.bounds.map_or(1, |(left, right)| left.abs_diff(right) as usize + 1)
    }

    /// What is on this port, unless it is open.
    pub fn value(&self, port: &str) -> Option<&Node> {
        self.pins.iter().find(|pin| pin.port == port)?.value.as_ref()
    }
}

impl Soc {
    /// Elaborates the user's design.
    pub fn new(files: FileSet, top: &str) -> Result<Self> {
        Self::attempt(files, top)?.map_err(|errors| {
            let remedy = if errors.contains("Cannot find file containing module") {
                "add that module's file; for a macro with no model, a module with its ports or its Liberty file will do"
            } else if errors.contains("Cannot find include file") {
                "add the folder of that header to a file list, after +incdir+"
            } else {
                "check the top, the files and their order, and the defines"
            };
            Error::input(format!("Verilator cannot elaborate {top}:\n{errors}")).help(remedy)
        })
    }

    /// The inner error has Verilator's complaints.
    pub fn attempt(files: FileSet, top: &str) -> Result<std::result::Result<Self, String>> {
        let elaborated = match elaborate(&files, top)? {
            Ok(elaborated) => elaborated,
            Err(errors) => return Ok(Err(errors)),
        };
        let is_module = |node: &Node| ["module", "iface", "primitive"].contains(&&*node.kind);
        let (modules, others): (Vec<_>, Vec<_>) =
            elaborated.tree.root.children.into_iter().partition(is_module);
        let by_id = modules
            .iter()
            .enumerate()
            .map(|(number, module)| (module.id.as_str(), (number, module)))
            .collect();
        let mut definitions = modules.iter().map(|module| Definition::new(module, &by_id)).collect_vec();
        definitions.iter_mut().zip(modules).for_each(|(definition, module)| definition.node = module);
        let Some(first) = definitions.iter().position(|definition| definition.name() == top) else {
            return Ok(Err(format!("  there is no module {top}")));
        };

        let includers = includers(&elaborated.tree.files);
        let is_named_for_its_module = |definition: &&Definition| {
            definition.node.at.file.file_stem().is_some_and(|stem| stem == definition.name())
        };
        let of_folders =
            definitions.iter().filter(is_named_for_its_module).map(|definition| &*definition.node.at.file);
        let of_folders = of_folders.filter(|file| {
            files.folders.iter().chain(&files.includes).any(|folder| file.parent() == Some(folder))
                && file.file_name().is_none_or(|name| !includers.contains_key(name))
        });
        let sources =
            files.sources.iter().chain(&files.libraries).chain(of_folders).unique().cloned().collect();
        Ok(Ok(Self {
            instances: instances(&definitions, first)?,
            definitions,
            packages: others.into_iter().filter(|node| node.kind == "package").collect(),
            sources,
            read: elaborated.tree.files,
            includers,
            library_cells: elaborated.cells,
            templates: elaborated.templates,
            dialect: elaborated.dialect,
            files,
            active_lines: OnceCell::new(),
            texts: RefCell::default(),
        }))
    }

    pub fn definition(&self, instance: usize) -> &Definition {
        &self.definitions[self.instances[instance].definition]
    }

    /// Where an instance below the top stands in its parent.
    pub fn cell(&self, instance: usize) -> &Cell {
        &self.definition(self.instances[instance].parent).cells[self.instances[instance].cell]
    }

    /// The instances on the way from the top to this one, with it and without the top.
    pub fn ancestry(&self, instance: usize) -> Vec<usize> {
        let up = std::iter::successors(Some(instance), |&at| Some(self.instances[at].parent));
        let mut ancestry = up.take_while(|&at| at != 0).collect_vec();
        ancestry.reverse();
        ancestry
    }

    /// The generate blocks and the name of an instance in its parent, such as `g_way[1]` and `u_ram[0]`.
    pub fn steps(&self, instance: usize) -> Vec<String> {
        let (cell, element) = (self.cell(instance), self.instances[instance].element as i64);
        let index = cell.bounds.map(|(left, right)| {
            format!("[{}]", if left < right { right - element } else { right + element })
        });
        cell.scope.iter().cloned().chain([format!("{}{}", cell.name, index.unwrap_or_default())]).collect()
    }

    /// Its path below the top.
    pub fn path(&self, instance: usize) -> String {
        self.ancestry(instance).into_iter().flat_map(|at| self.steps(at)).join(".")
    }

    /// The instance at `path`. The error has the path of the nearest that there is.
    pub fn find(&self, path: &str) -> std::result::Result<usize, Option<String>> {
        let (mut instance, mut rest) = (0, path);
        while !rest.is_empty() {
            let names = self.instances[instance]
                .children
                .clone()
                .map(|child| (child, self.steps(child).join(".")))
                .collect_vec();
            let after = |name: &str| {
                rest.strip_prefix(name).filter(|after| after.is_empty() || after.starts_with('.'))
            };
            let Some((child, after)) = names.iter().find_map(|(child, name)| Some((*child, after(name)?)))
            else {
                let near = nearest(rest, names.iter().map(|(_, name)| name.as_str()));
                return Err(near.map(|name| format!("{}{name}", &path[..path.len() - rest.len()])));
            };
            (instance, rest) = (child, after.trim_start_matches('.'));
        }
        if instance == 0 { Err(None) } else { Ok(instance) }
    }

    /// This instance, and all below it.
    pub fn below(&self, instance: usize) -> Vec<usize> {
        let (mut all, mut next) = (vec![instance], 0);
        while let Some(&at) = all.get(next) {
            all.extend(self.instances[at].children.clone());
            next += 1;
        }
        all
    }

    /// What the model of an instance shows of it as a macro. Arrays of one length are taken for the lanes of one.
    pub fn view(&self, instance: usize) -> Macro {
        let mut arrays = BTreeMap::new();
        for shape in self.below(instance).into_iter().flat_map(|at| self.definition(at).nets.values()) {
            if let Some(width) = shape.element.filter(|&width| width > 0) {
                *arrays.entry((shape.bits / width) as u128).or_default() += width;
            }
        }
        let definition = self.definition(instance);
        Macro {
            module: definition.name().to_owned(),
            ports: definition.ports.clone(),
            arrays: arrays.into_iter().collect(),
            parameters: definition.parameters.iter().map(|(name, _)| name.clone()).collect(),
            ..Macro::default()
        }
    }

    /// Its files that include `file`.
    pub fn includers(&self, file: &Path) -> &[PathBuf] {
        file.file_name().and_then(|name| self.includers.get(name)).map_or(&[], Vec::as_slice)
    }

    /// The cells that only a Liberty file has, as modules with nothing but their ports.
    pub fn missing_cells(&self) -> SourceFile {
        let is_missing = |definition: &&Definition| definition.node.at.file.ends_with(CELLS);
        let cell = |definition: &Definition| Macro {
            module: definition.name().to_owned(),
            ports: definition.ports.clone(),
            ..Macro::default()
        };
        let cells = self.definitions.iter().filter(is_missing).map(cell).collect_vec();
        SourceFile { shown: CELLS.to_owned(), text: format!("{}\n", Cells { cells: &cells }) }
    }

    /// One of its files, parsed.
    pub fn text(&self, file: &Path) -> Result<Rc<SourceText>> {
        if let Some(text) = self.texts.borrow().get(file) {
            return Ok(text.clone());
        }
        if self.active_lines.get().is_none() {
            let _ = self.active_lines.set(active_lines(&self.files, &self.sources)?);
        }
        let active = self.active_lines.get().and_then(|lines| lines.get(file));
        let text = Rc::new(SourceText::read(file, active.unwrap_or(&HashSet::default()))?);
        self.texts.borrow_mut().insert(file.to_owned(), text.clone());
        Ok(text)
    }

    /// The text of an instance, if it stands in that of its module.
    pub fn syntax(&self, instance: usize) -> Result<Option<InstanceSyntax>> {
        let (cell, parent) = (self.cell(instance), self.definition(self.instances[instance].parent));
        if cell.at.file != parent.node.at.file {
            return Ok(None);
        }
        Ok(self.text(&cell.at.file)?.instance(&cell.name, &cell.at))
    }

    /// The parameters that the text of an instance sets, in its order; all of them if that text cannot be found.
    pub fn set_parameters(&self, instance: usize) -> Result<Vec<(String, Option<Constant>)>> {
        let all = &self.definition(instance).parameters;
        let Some(syntax) = self.syntax(instance)? else { return Ok(all.clone()) };
        let text = self.text(&self.cell(instance).at.file)?;
        let parameter = |(position, item): (usize, &Range<usize>)| match text.named(item) {
            Some(name) => {
                all.iter().find(|known| known.0 == name).cloned().unwrap_or((name.to_owned(), None))
            }
            None => all.get(position).cloned().unwrap_or((format!("number {}", position + 1), None)),
        };
        Ok(syntax.parameters.iter().flat_map(|list| list.items.iter().enumerate().map(parameter)).collect())
    }
}

/// For the name of each header, those of the files that were `read` which include it.
fn includers(read: &[PathBuf]) -> HashMap<OsString, Vec<PathBuf>> {
    let mut includers = HashMap::<_, Vec<_>>::default();
    for path in read {
        let bytes = std::fs::read(path).unwrap_or_default();
        for line in String::from_utf8_lossy(&bytes).lines().filter(|line| line.contains("`include")) {
            for name in scan::strings(line).filter_map(|header| Path::new(header).file_name()) {
                includers.entry(name.to_owned()).or_default().push(path.clone());
            }
        }
    }
    includers
}

/// The children of each follow one another.
fn instances(definitions: &[Definition], top: usize) -> Result<Vec<Instance>> {
    let mut instances = vec![Instance { parent: 0, definition: top, cell: 0, element: 0, children: 0..0 }];
    let mut parent = 0;
    while parent < instances.len() {
        let first = instances.len();
        for (number, cell) in definitions[instances[parent].definition].cells.iter().enumerate() {
            if instances.len() + cell.elements() > MOST_INSTANCES {
                let cause = format!("the design has more than {MOST_INSTANCES} instances");
                return Err(Error::input(cause).help("take one of its blocks as the top"));
            }
            let mut elements = (0..cell.elements()).collect_vec();
            // The lowest index comes first.
            if cell.bounds.is_some_and(|(left, right)| left < right) {
                elements.reverse();
            }
            let instance = |element| Instance {
                parent,
                definition: cell.definition,
                cell: number,
                element,
                children: 0..0,
            };
            instances.extend(elements.into_iter().map(instance));
        }
        instances[parent].children = first..instances.len();
        parent += 1;
    }
    Ok(instances)
}
