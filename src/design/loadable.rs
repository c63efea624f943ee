//! `march.loadable`: the engine of a design, and the design with another test in it.

use super::Bist;
use super::runs::layout;
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::march::{Engine, March, Overlay, Revisit, Transparency};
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
        (
            config.options.runs.first().is_some_and(|run| run.test.is_some()),
            "the loaded test is that of the first run, and the first run has a test of its own",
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
    /// This loadable BIST, once it is loaded with a test that its engine admits. With none, it is loaded with the
    /// test that it has after a reset.
    pub fn loaded(&self, march: Option<&March>, overlay: Overlay) -> Self {
        let stripes = &self.engine.as_ref().expect("only an engine is loaded").stripes;
        let mut loaded = Self { overlay, ..self.clone() };
        for run in loaded.runs.iter_mut().filter(|run| run.test == 0) {
            run.background = overlay.over(&run.background, stripes);
        }
        if let Some(march) = march {
            loaded.tests[0] = march.clone();
            loaded.march = March::joined(&loaded.tests);
            loaded.skips_additions = true;
        }
        loaded.compiled()
    }

    /// Whether it is loaded with something that never reads. No later part of the test makes up for that.
    pub fn compares_nothing(&self) -> bool {
        self.tests[0].is_blind()
    }

    /// The words that load its test; none if it has no engine.
    pub fn test_words(&self) -> Vec<u32> {
        let Some(engine) = &self.engine else { return Vec::new() };
        let mut words = engine.words(&self.tests[0], self.overlay);
        words[0] |= u32::from(self.is_production && !self.skips_additions) << Engine::ADDITIONS_BIT;
        words
    }

    /// What the diagnosis gives as the place of a revisit's read in `element`. An engine may meet that read before
    /// it has seen the end of the element.
    pub fn revisit_index(&self, element: usize) -> usize {
        match &self.engine {
            Some(engine) if element < self.tests[0].elements().len() => engine.capacity,
            _ => self.march.elements()[element].operations.len(),
        }
    }
}
