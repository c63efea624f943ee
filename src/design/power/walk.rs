//! Takes meters through a sequencer's test, clock by clock, with the rests of a throttle.

use super::meter::{Beat, Gauge, Meter};
use crate::address::matrix::Matrix;
use crate::design::Bist;
use crate::march::{EvenToll, Instruction, Loop, Operation, Sweep, Throttle, Toll};
use itertools::{Itertools, iproduct};
use std::ops::ControlFlow;

pub struct Walk<'a> {
    pub bist: &'a Bist,
    pub stretches: Vec<Stretch<'a>>,
}

/// A part of the test.
pub struct Stretch<'a> {
    pub phase: usize,
    work: Work<'a>,
    /// The address at which a sweep begins, or which stands on the pins until the next one does.
    address: u64,
}

enum Work<'a> {
    Sweep(&'a Sweep, &'a Matrix, u64),
    /// The whole write-mask test or pin test, and its number as an element. A write that is not enabled is priced
    /// as one that is, for a bad memory may carry it out.
    Singles(&'a Loop, usize),
    Idle(u64),
    Pause(u64),
}

/// How far a walk has come.
#[derive(Clone)]
pub struct Headway<'a> {
    pub meters: Vec<Meter<'a>>,
    pub time: u64,
    debt: u32,
    /// Set if a long visit to a word is paid in bursts.
    pub even: Option<EvenToll>,
    /// The element whose closing toll is still to be added.
    closing: Option<usize>,
    /// The idle clocks so far, the visits to a word that waited, and all of them.
    pub rests: u64,
    pub delayed: (u64, u64),
    /// The stretch and the time of the last position with a toll, and of the last such in an earlier stretch.
    pub tolled: [Option<(usize, u64)>; 2],
    /// A walk is given up when a meter's window holds more.
    limit: u128,
}

impl Stretch<'_> {
    pub fn element(&self) -> Option<usize> {
        match self.work {
            Work::Sweep(sweep, ..) => Some(sweep.element),
            Work::Singles(_, element) => Some(element),
            Work::Idle(_) | Work::Pause(_) => None,
        }
    }

    pub fn sweep(&self) -> Option<&Sweep> {
        if let Work::Sweep(sweep, ..) = self.work { Some(sweep) } else { None }
    }
}

/// The address and the level of `again` at each position of a pass.
fn positions(matrix: &Matrix, start: u64, is_down: bool) -> impl Iterator<Item = (u64, bool)> {
    let (length, star) = (u64::try_from(matrix.length()).expect("the length was checked"), matrix.star());
    let repeating: u64 =
        matrix.dependent_rows().into_iter().positions(|dependent| dependent).map(|row| 1 << row).sum();
    let end = (0..star.len())
        .filter(|&row| (length - 1) >> row & 1 == 1)
        .fold(start, |address, row| address ^ star[row]);
    (0..length).scan(if is_down { end } else { start }, move |address, step| {
        let position = if is_down { length - 1 - step } else { step };
        if step > 0 {
            *address ^= matrix.rows()[(position + u64::from(is_down)).trailing_zeros() as usize];
        }
        Some((*address, position & repeating != 0))
    })
}

impl<'a> Walk<'a> {
    pub fn new(bist: &'a Bist, first_matrix: &'a Matrix, first_start: u64) -> Self {
        let program = &bist.program;
        let work = |phase: usize, instruction: &'a Instruction| match instruction {
            Instruction::Sweep(sweep) => {
                let order = program.runs.get(phase).and_then(|run| run.order.as_ref());
                let (matrix, start) = order.map_or((first_matrix, first_start), |order| (&order.0, order.1));
                Work::Sweep(sweep, matrix, start)
            }
            Instruction::Pause(_, pause) => Work::Pause(pause.clocks()),
            _ => Work::Idle(1),
        };
        let mut all = vec![(0, Work::Idle(program.lead as u64))];
        for each in &program.loops {
            if each.is_of_singles() {
                all.push((each.phases.start, Work::Singles(each, bist.march.elements().len())));
            } else {
                all.extend(
                    iproduct!(each.phases.clone(), &each.body).map(|(phase, one)| (phase, work(phase, one))),
                );
            }
        }
        all.push((0, Work::Idle(program.drain as u64)));

        let first = |work: &Work<'_>| match *work {
            Work::Sweep(sweep, matrix, start) => {
                positions(matrix, start, sweep.is_down).next().map(|first| first.0)
            }
            _ => None,
        };
        let mut address = all.iter().find_map(|(_, work)| first(work)).unwrap_or(0);
        let backwards = all.into_iter().rev().map(|(phase, work)| {
            address = first(&work).unwrap_or(address);
            Stretch { phase, work, address }
        });
        let mut stretches = backwards.collect_vec();
        stretches.reverse();
        Self { bist, stretches }
    }

    /// The elements, with the write-mask test, those of the two-port march and the final one.
    pub fn elements(&self) -> usize {
        self.bist.final_element() + usize::from(self.bist.final_word.is_some())
    }

    /// Goes through one stretch. `tolls` is empty if there is no throttle. `visited` gets the kind of each
    /// position when it is over.
    pub fn go(
        &self,
        at: usize,
        tolls: &[Toll],
        progress: &mut Headway<'_>,
        visited: &mut dyn FnMut(usize, &Headway<'_>),
    ) -> ControlFlow<()> {
        let Stretch { phase, ref work, address } = self.stretches[at];
        let (program, toll) =
            (&self.bist.program, |element: usize| tolls.get(element).copied().unwrap_or_default());
        progress.debt += progress.closing.take().map_or(0, |element| toll(element).closing);
        let on_its_port = |phase, operation| {
            if program.is_second_turn(phase) { [None, Some(operation)] } else { [Some(operation), None] }
        };
        if at == 0 {
            progress
                .meters
                .iter_mut()
                .for_each(|meter| meter.take_over(&Beat { address, ..Beat::default() }));
        }
        match *work {
            Work::Idle(clocks) => progress.idle(Beat { phase, address, ..Beat::default() }, clocks)?,
            Work::Pause(clocks) => {
                let debt = progress.debt;
                progress.idle(Beat { phase, address, ..Beat::default() }, clocks)?;
                progress.debt = debt;
            }
            Work::Singles(each, element) => {
                for (phase, address) in iproduct!(each.phases.clone(), program.sites.words()) {
                    let beat = |instruction: &Instruction| {
                        let Instruction::Single(one) = instruction else { return None };
                        let (value, requests) =
                            (one.operation == Operation::Write(true), on_its_port(phase, one.operation));
                        Some(Beat {
                            phase,
                            address,
                            value,
                            requests,
                            is_of_one_lane: one.is_of_one_lane,
                            ..Beat::default()
                        })
                    };
                    progress.visit(
                        at,
                        toll(element).positions[0],
                        program.pace,
                        each.body.iter().filter_map(beat),
                    )?;
                    visited(0, progress);
                }
            }
            Work::Sweep(sweep, matrix, start) => {
                let beat = |again: bool, clock: usize, is_inside: bool| {
                    let access = if is_inside { sweep.visits[usize::from(again)][clock] } else { None };
                    let requests = access.map(|access| {
                        if phase < program.runs.len() {
                            on_its_port(phase, access.operation)
                        } else {
                            access.pair()
                        }
                    });
                    let (value, requests) = (sweep.value(clock, again), requests.unwrap_or_default());
                    Beat {
                        phase,
                        offset: sweep.offset,
                        value,
                        requests,
                        writing: usize::from(
                            access.and_then(|access| access.beside).is_some_and(Operation::is_write),
                        ),
                        opens: clock == 0,
                        ..Beat::default()
                    }
                };
                let inside = [false, true].map(|again| {
                    (0..sweep.visits[usize::from(again)].len())
                        .map(|clock| beat(again, clock, true))
                        .collect_vec()
                });
                let outside = [false, true].map(|again| vec![beat(again, 0, false)]);
                for (address, again) in positions(matrix, start, sweep.is_down) {
                    let (kind, beats) = if u128::from(address) < self.bist.memory.depth {
                        (again.into(), &inside)
                    } else {
                        (2, &outside)
                    };
                    let beats = beats[usize::from(again)].iter().map(|&beat| Beat { address, ..beat });
                    let last = beats.clone().next_back();
                    progress.visit(at, toll(sweep.element).positions[kind], program.pace, beats)?;
                    if let Some((gap, last)) = program.gap.zip(last)
                        && kind == usize::from(!program.is_gap_in_visit)
                    {
                        progress.idle(last, gap - 1)?;
                    }
                    visited(kind, progress);
                }
                progress.closing = Some(sweep.element);
            }
        }
        if at + 1 == self.stretches.len() {
            // Registers make the operations a clock late on the pins, and not this.
            let time = progress.time - u64::from(self.bist.memory.registered);
            progress.meters.iter_mut().for_each(|meter| meter.release(time));
        }
        progress.check()
    }
}

impl<'a> Headway<'a> {
    pub fn new(gauges: &'a [Gauge<'a>], limit: u128) -> Self {
        let meters = gauges.iter().map(Meter::new).collect();
        Self {
            meters,
            time: 0,
            debt: 0,
            even: None,
            closing: None,
            rests: 0,
            delayed: (0, 0),
            tolled: [None; 2],
            limit,
        }
    }

    fn check(&self) -> ControlFlow<()> {
        if self.meters.iter().any(|meter| meter.sum > self.limit) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn clock(&mut self, beat: &Beat) -> ControlFlow<()> {
        self.meters.iter_mut().for_each(|meter| meter.clock(self.time, beat));
        (self.time, self.debt) = (self.time + 1, self.debt.saturating_sub(Throttle::CLOCK));
        self.check()
    }

    /// So many clocks with the address and the data of `beat`, and no access.
    fn idle(&mut self, beat: Beat, clocks: u64) -> ControlFlow<()> {
        let (beat, begin) = (Beat { requests: [None; 2], ..beat }, self.time);
        while self.time - begin < clocks && (self.time == begin || !self.meters.iter().all(Meter::is_settled))
        {
            self.clock(&beat)?;
        }
        let paid = (begin + clocks - self.time).saturating_mul(Throttle::CLOCK.into());
        (self.time, self.debt) = (begin + clocks, u64::from(self.debt).saturating_sub(paid) as u32);
        ControlFlow::Continue(())
    }

    /// One position of the stretch `at`.
    fn visit(
        &mut self,
        at: usize,
        toll: u32,
        pace: usize,
        beats: impl Iterator<Item = Beat>,
    ) -> ControlFlow<()> {
        let burst = self.even.map_or(usize::MAX, |even| even.burst);
        let mut unpaid = toll;
        for (index, beat) in beats.enumerate() {
            if unpaid > 0 && index % burst == 0 {
                let paid = self.even.map_or(unpaid, |even| unpaid.min(even.toll * even.burst as u32));
                let rest = u64::from(self.debt / Throttle::CLOCK);
                self.idle(beat, rest)?;
                unpaid -= paid;
                self.debt += paid;
                self.rests += rest;
                if index == 0 && beat.requests != [None; 2] {
                    self.delayed = (self.delayed.0 + u64::from(rest > 0), self.delayed.1 + 1);
                }
                let earlier = self.tolled[0].filter(|last| last.0 != at).or(self.tolled[1]);
                self.tolled = [Some((at, self.time)), earlier];
            }
            self.clock(&beat)?;
            if pace > 1 && beat.requests != [None; 2] {
                self.idle(beat, pace as u64 - 1)?;
            }
        }
        ControlFlow::Continue(())
    }
}
