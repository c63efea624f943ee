//! What `coverage` judges: a memory, a test and an order.

use super::{Bist, Design, Order};
use crate::address::matrix::Matrix;
use crate::base::error::Result;
use crate::config::{Config, Key, Throttling};
use crate::march::{Background, March, PairElement, Recipe, Revisit, Run, Sites, TestProgram};
use crate::memory::{Memory, Ports};

/// Every visit of a fault's words is simulated, so there may be at most 2^8 a pass.
const MAX_EXTRA_ROWS: usize = 8;

/// A test that reaches every word of its memory.
#[derive(Clone, Debug)]
pub struct Subject {
    /// The first run's order.
    pub matrix: Matrix,
    pub start: u64,
    pub depth: u128,
    pub width: usize,
    /// The test as it runs, which is the transparent form if that is asked for.
    pub march: March,
    pub revisit: Revisit,
    pub runs: Vec<Run>,
    /// The clocks until read data is of use.
    pub delay: usize,
    /// The clocks that each access takes.
    pub pace: usize,
    /// Whether the test idles between words, to keep to a power budget.
    pub is_throttled: bool,
    pub mask: Option<WriteMask>,
    /// The words at which the write-mask test is carried out.
    pub sites: Sites,
    pub two_ports: Option<TwoPorts>,
    /// Whether its reads and its writes go through different ports.
    pub has_two_decoders: bool,
}

/// What is known of a memory whose ports both write.
#[derive(Clone, Debug)]
pub struct TwoPorts {
    pub march: Vec<PairElement>,
    pub column_mux: u64,
    /// Whether the word at the next address need not be the next in the array.
    pub is_scrambled: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct WriteMask {
    /// The bits of the mask, and the data bits under each.
    pub lanes: usize,
    pub grain: usize,
    /// Whether the write-mask test follows the runs.
    pub is_tested: bool,
    /// The column selects of all banks.
    pub selects: usize,
}

impl Subject {
    /// The subject that `config` describes. With no `[memory]`, it has one bit at each address.
    pub fn new(config: &Config, order: &Order) -> Result<Self> {
        // Under a shared controller the positions outside the memory are idle clocks.
        let (matrix, start) =
            config.shared_orders.first().cloned().unwrap_or_else(|| (order.matrix.clone(), order.start));
        let memory = config.memory.unwrap_or_else(|| Memory::plain(1 << matrix.bits(), 1));
        if memory.ports == Ports::ROM {
            return Err(config
                .error(&[Key::MemoryPortType], "these faults need writes, and a ROM takes none")
                .help("leave --faults out"));
        }
        let Bist { march, revisit, mut runs, words, mask_steps, sites, pairs, .. } =
            Bist::new(config, memory, order)?;
        for (run, shared) in runs.iter_mut().zip(&config.shared_orders) {
            run.order = Some(shared.clone()).filter(|shared| *shared != config.shared_orders[0]);
        }
        let Memory { depth, width, .. } = memory;
        if words < depth {
            let cause =
                format!("V misses {} of the {depth} words, and any fault there escapes", depth - words);
            return Err(config
                .error(&[Key::AddressMatrix, Key::AddressOrder, Key::AddressAllowPartial], cause)
                .help("use a V of full rank"));
        }
        let extra = matrix.height() - matrix.rank();
        if extra > MAX_EXTRA_ROWS {
            let cause = format!(
                "a pass visits each word 2^{extra} times, and coverage can follow at most 2^{MAX_EXTRA_ROWS}"
            );
            return Err(config.error(&[Key::AddressRows, Key::AddressMatrix], cause).help("use fewer rows"));
        }
        let mask = memory.mask_bits().map(|lanes| WriteMask {
            lanes,
            grain: memory.grain(),
            is_tested: mask_steps > 0,
            selects: (memory.banks * memory.column_mux) as usize,
        });
        let two_ports =
            TwoPorts { march: pairs, column_mux: memory.column_mux, is_scrambled: config.scramble.is_some() };
        let (delay, pace, two_ports) =
            (memory.round_trip(), memory.access_clocks, memory.ports.is_dual().then_some(two_ports));
        let is_throttled = match &config.power.throttling {
            Throttling::Own if config.power.budget.is_some() => {
                Design::around(config, order.clone())?.bist.is_some_and(|bist| bist.throttle.is_some())
            }
            Throttling::Given(Some(_)) | Throttling::Shared(true) => true,
            _ => false,
        };
        Ok(Self {
            is_throttled,
            matrix,
            start,
            depth,
            width,
            march,
            revisit,
            runs,
            delay,
            pace,
            mask,
            sites,
            two_ports,
            has_two_decoders: !memory.ports.reads_on_first(),
        })
    }

    /// The ports that write.
    pub fn turns(&self) -> usize {
        1 + usize::from(self.two_ports.is_some())
    }

    pub fn program(&self) -> TestProgram {
        let (turns, pairs) = (self.turns(), self.two_ports.as_ref().map_or(&[][..], |both| &both.march));
        let mask_steps = self.mask.filter(|mask| mask.is_tested).map_or(0, |mask| turns * (mask.lanes + 1));
        let (runs, sites, delay, pace) = (&self.runs, &self.sites, self.delay, self.pace);
        Recipe {
            runs,
            mask_steps,
            sites,
            pairs,
            turns,
            delay,
            pace,
            ..Recipe::plain(&self.march, self.revisit)
        }
        .program()
    }

    /// This subject with one run on solid data, in another order.
    pub fn plain(&self, matrix: Matrix, start: u64) -> Self {
        Self {
            matrix,
            start,
            runs: vec![Run { background: Background::solid(self.width), order: None }],
            ..self.clone()
        }
    }
}
