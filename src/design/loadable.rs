//! `march.loadable`: the engine of a design, and the design with another test in it.

use super::Bist;
use super::runs::layout;
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::march::{Engine, March, Overlay, Revisit, Run, Transparency};
use crate::memory::{Memory, Ports};

/// The engine that `config` asks for, which must hold `march`. An address has so many `bits`.
pub fn engine(config: &Config, memory: &Memory, bits: usize, march: &March) -> Result<Option<Engine>> {
    let Some(capacity) = config.options.loadable else { return Ok(None) };
    let conflicts = [
        (memory.ports == Ports::ROM, "a ROM takes no writes, so it has no march test to load"),
        (
            config.options.transparent != Transparency::None,
            "a loaded test overwrites the memory, for the checker of a transparent test is built for one test",
        ),
        (
            config.revisit == Revisit::Toggle,
            "a loaded test runs once at each word, and cannot toggle it at a revisit",
        ),
    ];
    if let Some((_, cause)) = conflicts.into_iter().find(|conflict| conflict.0) {
        return Err(config.error(&[Key::MarchLoadable], cause).help("remove march.loadable, or that option"));
    }
    let stripes = layout(config, bits)?.stripes(memory.width);
    let engine = Engine { capacity, has_pauses: config.options.pause.is_some(), stripes };
    let refusal = |error: crate::march::MarchError| {
        config.error(&[Key::MarchTest, Key::MarchLoadable], error.cause).help(error.remedy)
    };
    engine.admit(march).map_err(refusal)?;
    Ok(Some(engine))
}

impl Bist {
    /// This loadable BIST, once it is loaded with a test that its engine admits.
    pub fn loaded(&self, march: &March, overlay: Overlay) -> Self {
        let stripes = &self.engine.as_ref().expect("only an engine is loaded").stripes;
        let run = |run: &Run| Run { background: overlay.over(&run.background, stripes), ..run.clone() };
        let runs = self.runs.iter().map(run).collect();
        Self { written: march.clone(), march: march.clone(), overlay, runs, ..self.clone() }.compiled()
    }

    /// Whether it is loaded with something that never reads.
    pub fn compares_nothing(&self) -> bool {
        self.march.is_blind() && self.mask_steps == 0 && self.pairs.is_empty()
    }

    /// The words that load its test; none if it has no engine.
    pub fn test_words(&self) -> Vec<u32> {
        self.engine.iter().flat_map(|engine| engine.words(&self.march, self.overlay)).collect()
    }

    /// What the diagnosis gives as the place of a revisit's read in `element`. An engine may meet that read before
    /// it has seen the end of the element.
    pub fn revisit_index(&self, element: usize) -> usize {
        self.engine
            .as_ref()
            .map_or_else(|| self.march.elements()[element].operations.len(), |engine| engine.capacity)
    }
}
