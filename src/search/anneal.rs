//! Simulated annealing of tests within a length. All of it is in integers, so every machine takes the same path.

use super::draft::{Gene, Opening, elements};
use super::problem::{Jury, Problem};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// What a test costs for each case that escapes, each operation, each pause and each element.
const ESCAPE: u64 = 256;
const OPERATION: u64 = 48;
const PAUSE: u64 = 16;
const ELEMENT: u64 = 2;

/// A test, with the number of cases that escape it.
#[derive(Clone)]
pub struct Find {
    pub missed: usize,
    pub genes: Vec<Gene>,
}

/// How the elements between the first and the last are repeated. Fault lists are mostly alike for 0 and 1, and for
/// both orders of two cells; so are the shortest tests, and then a fraction of a test is enough to search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fold {
    None = 1,
    /// Each is followed by its inverse.
    Data = 2,
    /// And all that by the same in the other directions.
    Both = 4,
}

/// One run of the annealing.
pub struct Chain<'a> {
    pub problem: &'a Problem<'a>,
    /// Without one, it begins at random.
    pub start: Option<&'a [Gene]>,
    pub fold: Fold,
    /// The most operations. Whenever no case escapes, it goes on with fewer, down to `least`.
    pub most: usize,
    pub least: usize,
    /// Only a test with fewer escapes than this is of interest.
    pub to_beat: usize,
    /// In the units of [`Jury::work`].
    pub work: u64,
}

impl Find {
    /// The smaller is the better.
    pub fn rank(&self) -> (usize, usize) {
        (self.missed, self.genes.len())
    }
}

impl Fold {
    fn unfold(self, genes: &[Gene], whole: &mut Vec<Gene>) {
        let mut openings = (1..genes.len()).filter(|&at| genes[at].opens.is_some());
        let begin = openings.next().unwrap_or(genes.len());
        let end = openings.next_back().unwrap_or(begin);
        whole.clear();
        if self == Self::None {
            return whole.extend(genes);
        }
        whole.extend(&genes[..begin]);
        for element in elements(&genes[begin..end]) {
            whole.extend(element.iter().copied().chain(element.iter().map(|gene| gene.inverted())));
        }
        for at in (begin..whole.len()).filter(|_| self == Self::Both) {
            let opens = whole[at].opens.map(|own| Opening { is_down: !own.is_down, ..own });
            whole.push(Gene { opens, ..whole[at] });
        }
        whole.extend(&genes[end..]);
    }
}

fn below(rng: &mut ChaCha8Rng, count: usize) -> usize {
    ((u64::from(rng.random::<u32>()) * count as u64) >> 32) as usize
}

fn any_write(rng: &mut ChaCha8Rng) -> Option<bool> {
    [None, None, None, Some(false), Some(false), Some(true), Some(true)][below(rng, 7)]
}

fn any_opening(rng: &mut ChaCha8Rng, may_pause: bool) -> Opening {
    Opening { is_down: rng.random(), after_pause: may_pause && below(rng, 3) == 0 }
}

fn remove(genes: &mut Vec<Gene>, at: usize) -> Gene {
    let gene = genes.remove(at);
    if let Some(next) = genes.get_mut(at) {
        next.opens = next.opens.or(gene.opens);
    }
    gene
}

/// Before the first gene of an element, it joins that element or the one before.
fn insert(genes: &mut Vec<Gene>, writes: Option<bool>, rng: &mut ChaCha8Rng) {
    let at = below(rng, genes.len() + 1);
    let opens = genes.get_mut(at).filter(|_| at == 0 || rng.random()).and_then(|next| next.opens.take());
    genes.insert(at, Gene { writes, opens });
}

/// Changes a test a little.
fn mutate(genes: &mut Vec<Gene>, may_pause: bool, rng: &mut ChaCha8Rng) {
    let (count, at) = (genes.len(), below(rng, genes.len()));
    let reach = [3, 8, count][below(rng, 3)];
    let end = count.min(at + 1 + below(rng, reach));
    let own = (0..=at).rfind(|&place| genes[place].opens.is_some()).unwrap_or(0);
    let shuffle = |genes: &mut Vec<Gene>, change: &dyn Fn(&mut [Option<bool>])| {
        let mut writes: smallvec::SmallVec<[_; 128]> =
            genes[at..end].iter().map(|gene| gene.writes).collect();
        change(&mut writes);
        genes[at..end].iter_mut().zip(writes).for_each(|(gene, writes)| gene.writes = writes);
    };
    let middle = below(rng, end - at);
    match below(rng, 20) {
        0..=2 => genes[at].writes = any_write(rng),
        3..=4 => insert(genes, any_write(rng), rng),
        5..=6 if count > 1 => drop(remove(genes, at)),
        7..=9 if count > 1 => {
            let writes = remove(genes, at).writes;
            insert(genes, if rng.random() { writes } else { any_write(rng) }, rng);
        }
        10..=11 => shuffle(genes, &|writes| writes.rotate_left(middle)),
        12 => shuffle(genes, &|writes| writes.reverse()),
        13 => genes[at..end].iter_mut().for_each(|gene| *gene = gene.inverted()),
        14 => genes[at].opens = Some(any_opening(rng, may_pause)),
        15 => genes[own].opens = (own == 0 || rng.random()).then(|| any_opening(rng, may_pause)),
        16 if own > 0 => {
            let opens = genes[own].opens.take();
            genes[(own + below(rng, 7)).saturating_sub(3).clamp(1, count - 1)].opens = opens;
        }
        // Some operations move elsewhere, inverted or not.
        _ if genes[at..end].iter().all(|gene| gene.opens.is_none()) => {
            let to = 1 + below(rng, count - (end - at));
            let (first, last) = (at.min(to), end.max(to + end - at));
            if rng.random() {
                genes[at..end].iter_mut().for_each(|gene| *gene = gene.inverted());
            }
            genes[first..last].rotate_left(if to < at { at - to } else { end - at });
        }
        _ => genes[at..end].rotate_left(middle),
    }
    let is_down = genes[0].opens.is_some_and(|own| own.is_down);
    genes[0] = Gene {
        writes: genes[0].writes.or(Some(false)),
        opens: Some(Opening { is_down, after_pause: false }),
    };
}

/// What a test costs whatever it detects.
fn upkeep(genes: &[Gene]) -> u64 {
    let of_opening = |own: Opening| ELEMENT + if own.after_pause { PAUSE } else { 0 };
    genes.iter().map(|gene| OPERATION + gene.opens.map_or(0, of_opening)).sum()
}

/// How much worse a step may be: `heat` times about -log2 of a uniform number.
fn slack(heat: u64, rng: &mut ChaCha8Rng) -> u64 {
    let number = rng.random::<u32>();
    (heat * (256 * u64::from(number.leading_ones()) + u64::from(number & 255))) / 256
}

impl Chain<'_> {
    fn any_start(&self, rng: &mut ChaCha8Rng) -> Vec<Gene> {
        let (inner, length) =
            (self.most.saturating_sub(2) / self.fold as usize, 2 + below(rng, self.most / 2 + 1));
        let gene = |at| {
            let opens = (at <= 1 || at > inner || below(rng, length) == 0)
                .then(|| any_opening(rng, at > 0 && self.problem.may_pause));
            Gene {
                writes: if at == 0 { Some(false) } else { any_write(rng).filter(|_| opens.is_none()) },
                opens,
            }
        };
        (0..inner + 2).map(gene).collect()
    }

    /// The best test that it finds.
    pub fn run(&self, rng: &mut ChaCha8Rng) -> Option<Find> {
        let (mut jury, mut best, mut most) = (Jury::new(self.problem), None::<Find>, self.most);
        let mut genes = self.start.map_or_else(|| self.any_start(rng), <[Gene]>::to_vec);
        let (mut next, mut whole, mut cost, mut work) = (genes.clone(), Vec::new(), u64::MAX / 2, 0);
        let env = |n: &str, d: u64| std::env::var(n).map_or(d, |v| v.parse().unwrap());
        let (hot, cold) = (env("HOT", 100) * self.fold as u64, env("COLD", 40) * self.fold as u64);
        while work < self.work && most >= self.least {
            self.fold.unfold(&next, &mut whole);
            work += whole.len() as u64;
            if whole.len() > most && cost >= u64::MAX / 2 {
                let at = 1 + below(rng, next.len() - 1);
                remove(&mut next, at);
                genes.clone_from(&next);
                continue;
            }
            let heat = hot - (hot - cold) * work.min(self.work) / self.work;
            let allowed =
                (cost + slack(heat, rng)).checked_sub(upkeep(&whole)).filter(|_| whole.len() <= most);
            let missed = allowed.and_then(|allowed| {
                work += jury.work * whole.len() as u64;
                jury.missed(&whole, (allowed / ESCAPE) as usize)
            });
            if let Some(mut missed) = missed {
                let to_beat = best.as_ref().map_or((self.to_beat, 0), Find::rank);
                if (missed, whole.len()) < to_beat {
                    work += self.problem.work() * whole.len() as u64;
                    missed = jury.learn(&whole);
                }
                genes.clone_from(&next);
                cost = ESCAPE * missed as u64 + upkeep(&whole);
                if (missed, whole.len()) < to_beat {
                    best = Some(Find { missed, genes: whole.clone() });
                    if missed == 0 {
                        (most, cost) = (whole.len() - 1, u64::MAX / 2);
                        continue;
                    }
                }
            }
            next.clone_from(&genes);
            for _ in 0..1 + usize::from(below(rng, 4) == 0) {
                mutate(&mut next, self.problem.may_pause, rng);
            }
        }
        best
    }
}

/// The test with no pause, no border between elements and no down element that it can do without.
pub fn tidy(problem: &Problem<'_>, mut find: Find) -> Find {
    let plainer: [fn(Opening) -> Option<Opening>; 3] = [
        |own| Some(Opening { after_pause: false, ..own }),
        |_| None,
        |own| Some(Opening { is_down: false, ..own }),
    ];
    for (change, at) in itertools::iproduct!(plainer, 0..find.genes.len()) {
        let Some(own) =
            find.genes[at].opens.filter(|&own| change(own) != Some(own) && (at > 0 || change(own).is_some()))
        else {
            continue;
        };
        find.genes[at].opens = change(own);
        match problem.escapes(&find.genes).len() {
            missed if missed <= find.missed => find.missed = missed,
            _ => find.genes[at].opens = Some(own),
        }
    }
    find
}
