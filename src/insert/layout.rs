//! Which bits of the three vectors each instance gets.
//!
//! One text serves every use of a module, so each module has one layout, with room for the most that any use needs.
//! A *site* is an instance in the text. It has a slot for each turn of the loops round it, and for each element of an array.

use super::clocks::Gate;
use crate::base::error::{Error, Result};
use crate::design::chip::Chip;
use crate::hdl::Pin;
use crate::hw;
use crate::soc::{InstanceSyntax, Location, Soc};
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use num_integer::Integer;
use std::collections::BTreeMap;

/// The three vectors, as indices.
pub const DOWN: usize = 0;
pub const UP: usize = 1;
pub const ENABLES: usize = 2;
/// A number for each of them.
pub type Bits = [usize; 3];

/// What the design gets.
pub struct Names {
    pub vectors: [String; 3],
    /// The parameter that tells a module where its bits are in the top's vector to the collars.
    pub offset: String,
    pub hub: String,
}

impl Names {
    pub fn new(chip: &str) -> Self {
        Self {
            vectors: ["to_collars", "from_collars", "clock_enables"].map(|name| format!("{chip}_{name}")),
            offset: format!("{chip}_offset"),
            hub: format!("u_{chip}_hub"),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SiteKind {
    Macro,
    Gate,
    /// Of a module that holds some of those.
    Holder,
    /// Of such a module, at a place where it holds none.
    Idle,
}

pub struct Site {
    pub kind: SiteKind,
    /// All that the design makes of it.
    pub instances: Vec<usize>,
    pub syntax: InstanceSyntax,
    loops: Vec<Loop>,
    /// The most elements of its array.
    pub elements: usize,
    pub slot: Bits,
    base: Bits,
}

/// The values that the variable of a generate loop takes in any use.
struct Loop {
    first: i64,
    step: i64,
    count: usize,
}

pub struct Layout {
    pub sites: Vec<Site>,
    site_of: HashMap<usize, usize>,
    /// The widths of the vectors of each module that has any, by its name; and one of its instances.
    pub modules: BTreeMap<String, (Bits, usize)>,
}

/// The values of the loops round an instance.
fn turns(soc: &Soc, instance: usize) -> Vec<i64> {
    let index = |block: &String| block.strip_suffix(']')?.rsplit_once('[')?.1.parse().ok();
    soc.cell(instance).scope.iter().filter_map(index).collect()
}

pub fn refusal(at: &Location, cause: &str, remedy: &str) -> Error {
    Error::input(format!("{at}: {cause}")).help(remedy)
}

impl Site {
    fn new(soc: &Soc, kind: SiteKind, instances: Vec<usize>) -> Result<Self> {
        let (cell, path) = (soc.cell(instances[0]), soc.path(instances[0]));
        let Some(syntax) = soc.syntax(instances[0])? else {
            let cause = format!(
                "{path} cannot be edited, for a text macro or an included file makes it or a part of it"
            );
            return Err(refusal(&cell.at, &cause, "write that instance out in the file of its module"));
        };
        let turns = instances.iter().map(|&instance| turns(soc, instance)).collect_vec();
        if turns.iter().any(|values| values.len() != syntax.genvars.len())
            || !syntax.genvars.iter().all_unique()
        {
            let cause = format!("the generate loops round {path} cannot be told apart in the text");
            return Err(refusal(&cell.at, &cause, "write them out, each with a variable of its own"));
        }
        let of_loop = |depth: usize| {
            let values = turns.iter().map(|values| values[depth]);
            let (first, last) = values.clone().minmax().into_option().expect("a site has an instance");
            let step = values.fold(0, |step, value| (value - first).gcd(&step)).max(1);
            Loop { first, step, count: ((last - first) / step) as usize + 1 }
        };
        Ok(Self {
            kind,
            loops: (0..syntax.genvars.len()).map(of_loop).collect(),
            elements: instances.iter().map(|&instance| soc.cell(instance).elements()).max().unwrap_or(1),
            instances,
            syntax,
            slot: [0; 3],
            base: [0; 3],
        })
    }

    /// The slots from one turn of the loop at `depth` to the next.
    fn stride(&self, depth: usize) -> usize {
        self.elements * self.loops[depth + 1..].iter().map(|each| each.count).product::<usize>()
    }

    fn slots(&self) -> usize {
        self.elements * self.loops.iter().map(|each| each.count).product::<usize>()
    }

    /// In Verilog, the terms of the lowest bit that the site has of a `vector`. There is none for bit 0.
    pub fn lowest(&self, vector: usize) -> Vec<String> {
        let mut terms = Vec::from_iter((self.base[vector] > 0).then(|| self.base[vector].to_string()));
        for (depth, (each, genvar)) in
            self.loops.iter().zip(&self.syntax.genvars).enumerate().filter(|(_, (each, _))| each.count > 1)
        {
            let mut turn = match each.first {
                0 => genvar.clone(),
                first => format!("({genvar} {} {})", if first < 0 { '+' } else { '-' }, first.abs()),
            };
            if each.step > 1 {
                turn = format!("({turn} / {})", each.step);
            }
            let bits = self.stride(depth) * self.slot[vector];
            terms.push(if bits == 1 { turn } else { format!("{bits}*{turn}") });
        }
        terms
    }

    /// That bit, if no loop changes it.
    pub fn fixed_lowest(&self, vector: usize) -> Option<usize> {
        self.loops.iter().all(|each| each.count == 1).then_some(self.base[vector])
    }
}

impl Layout {
    pub fn new(soc: &Soc, chip: &Chip, memories: &[usize], gates: &BTreeMap<usize, Gate>) -> Result<Self> {
        let mut kinds: HashMap<usize, SiteKind> = gates.keys().map(|&gate| (gate, SiteKind::Gate)).collect();
        kinds.extend(memories.iter().map(|&memory| (memory, SiteKind::Macro)));
        let holders: HashSet<_> =
            kinds.keys().flat_map(|&leaf| soc.ancestry(soc.instances[leaf].parent)).collect();
        kinds.extend(holders.iter().map(|&holder| (holder, SiteKind::Holder)));
        let edited: HashSet<_> = holders.iter().map(|&holder| soc.definition(holder).name()).collect();

        // The instances of one text go together, whether or not each has a use for the vectors.
        let mut by_text = BTreeMap::<_, Vec<usize>>::new();
        let places: HashSet<_> = kinds.keys().map(|&instance| &soc.cell(instance).at).collect();
        for instance in 1..soc.instances.len() {
            let cell = soc.cell(instance);
            if places.contains(&cell.at) || edited.contains(soc.definition(instance).name()) {
                by_text.entry((&cell.at, &cell.name)).or_default().push(instance);
            }
        }
        let (mut sites, mut errors) = (Vec::new(), Vec::new());
        for instances in by_text.into_values() {
            let is_edited = edited.contains(soc.definition(instances[0]).name());
            let kind = instances.iter().find_map(|instance| kinds.get(instance).copied());
            match kind.or(is_edited.then_some(SiteKind::Idle)).map(|kind| Site::new(soc, kind, instances)) {
                Some(Ok(site)) => sites.push(site),
                Some(Err(error)) => errors.push(error),
                None => {}
            }
        }
        Error::all(errors)?;

        let mut bundles = HashMap::default();
        let mut of_memory = HashMap::default();
        for (member, &instance) in chip.memories.iter().zip(memories) {
            let collar = chip.collar_of(member);
            let ports = bundles.entry(&collar.module).or_insert_with(|| hw::collar_ports(collar));
            of_memory.insert(instance, [ports.width(Pin::FromHub), ports.width(Pin::ToHub), 0]);
        }
        for site in &mut sites {
            site.slot = match site.kind {
                SiteKind::Gate => [0, 0, 1],
                _ => [DOWN, UP, ENABLES].map(|vector| {
                    site.instances.iter().filter_map(|at| Some(of_memory.get(at)?[vector])).max().unwrap_or(0)
                }),
            };
        }
        let site_of = sites
            .iter()
            .enumerate()
            .flat_map(|(number, site)| site.instances.iter().map(move |&at| (at, number)))
            .collect();
        let mut layout = Self { sites, site_of, modules: BTreeMap::new() };
        let module_of = |site: &Site| soc.definition(soc.instances[site.instances[0]].parent).name();
        let used = layout.sites.iter().enumerate().filter(|(_, site)| site.kind != SiteKind::Idle);
        let sites_of = used.map(|(number, site)| (module_of(site), number)).into_group_map();
        layout.lay_out(soc, &sites_of, 0, &mut Vec::new())?;
        for site in layout.sites.iter_mut().filter(|site| site.kind == SiteKind::Idle) {
            site.slot = layout.modules[soc.definition(site.instances[0]).name()].0;
        }
        Ok(layout)
    }

    /// Gives the sites in the module of `instance` their bits, and returns its widths. `open` has the modules above it.
    fn lay_out<'a>(
        &mut self,
        soc: &'a Soc,
        sites_of: &std::collections::HashMap<&str, Vec<usize>>,
        instance: usize,
        open: &mut Vec<&'a str>,
    ) -> Result<Bits> {
        let module = soc.definition(instance).name();
        if let Some(&(widths, _)) = self.modules.get(module) {
            return Ok(widths);
        }
        if open.contains(&module) {
            let cause =
                format!("{module} holds memories and also itself, so its ports can have no fixed width");
            return Err(refusal(&soc.cell(instance).at, &cause, "write its levels as a generate loop"));
        }
        open.push(module);
        let mut widths = [0; 3];
        for &number in sites_of.get(module).into_iter().flatten() {
            let (kind, first) = (self.sites[number].kind, self.sites[number].instances[0]);

            if kind == SiteKind::Holder {
                self.sites[number].slot = self.lay_out(soc, sites_of, first, open)?;
            }
            let site = &mut self.sites[number];
            site.base = widths;
            widths = [DOWN, UP, ENABLES].map(|vector| widths[vector] + site.slots() * site.slot[vector]);
        }
        open.pop();
        self.modules.insert(module.to_owned(), (widths, instance));
        Ok(widths)
    }

    pub fn site_of(&self, instance: usize) -> Option<&Site> {
        self.site_of.get(&instance).map(|&site| &self.sites[site])
    }

    /// The lowest bit that an instance has of a `vector` of the top.
    pub fn offset(&self, soc: &Soc, instance: usize, vector: usize) -> usize {
        let within_arrays = soc
            .ancestry(instance)
            .into_iter()
            .filter_map(|at| Some(soc.instances[at].element * self.site_of(at)?.slot[vector]));
        self.told_offset(soc, instance, vector).unwrap_or(0) + within_arrays.sum::<usize>()
    }

    /// The same as a parameter can tell it, which is one for all elements of an array. `None` below an idle site.
    pub fn told_offset(&self, soc: &Soc, instance: usize, vector: usize) -> Option<usize> {
        let in_its_parent = |at: usize| {
            let site = self.site_of(at).filter(|site| site.kind != SiteKind::Idle)?;
            let turns = turns(soc, at).into_iter().zip(&site.loops).enumerate();
            let slots: usize = turns
                .map(|(depth, (value, each))| {
                    ((value - each.first) / each.step) as usize * site.stride(depth)
                })
                .sum();
            Some(site.base[vector] + slots * site.slot[vector])
        };
        soc.ancestry(instance).into_iter().map(in_its_parent).sum()
    }
}
