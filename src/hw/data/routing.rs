//! Gives the operations of the sequencer's channels to the ports that have the turn.

use crate::hdl::{Expr, Literal, Lookup, Pin, Range, net};
use crate::hw::plan::Plan;
use crate::memory::{Ports, Route};
use itertools::Itertools;

pub struct Routing {
    ports: Ports,
    /// The different routes of the test.
    routes: Vec<Route>,
    /// From the run to a bit for each of those; `None` if there is only one.
    pub table: Option<Lookup>,
    /// The channel that has the write, of two operations at once.
    writing: Expr,
}

impl Routing {
    pub fn new(plan: &Plan<'_>) -> Self {
        let ports = plan.memory.ports;
        let of_phases = plan
            .bist
            .each_test()
            .flat_map(|test| (0..test.phases()).map(|phase| ports.route_in(&test.program, phase)));
        let of_phases = of_phases.collect_vec();
        let routes = of_phases.iter().copied().unique().collect_vec();
        let row = |(phase, route): (usize, &Route)| {
            (plan.run_number(phase), routes.iter().map(|each| each == route).collect::<Literal>().into())
        };
        let table = (routes.len() > 1).then(|| Lookup {
            name: "route",
            range: Range(Some(routes.len())),
            selector: Some(Pin::OpRun.into()),
            rows: of_phases
                .iter()
                .enumerate()
                .skip(1)
                .filter(|(_, route)| **route != routes[0])
                .map(row)
                .collect(),
            otherwise: row((0, &routes[0])).1,
        });
        Self {
            ports,
            routes,
            table,
            writing: Expr::from(Pin::OpWriting).when(plan.operation.has(Pin::OpWriting)),
        }
    }

    /// High on the routes of which something holds.
    fn on(&self, holds: impl Fn(&Route) -> bool) -> Expr {
        if self.routes.iter().all(&holds) {
            return Expr::HIGH;
        }
        Expr::any(self.routes.iter().positions(holds).map(|route| net("route").bit(route)))
    }

    /// High when a channel that `is_served` has the operation of these `pins`.
    fn taken(&self, pins: [Pin; 2], is_served: impl Fn(&Route, usize) -> bool) -> Expr {
        let [first, second] = [0, 1]
            .map(|channel| self.on(|route| is_served(route, channel)).when(channel < self.ports.channels()));
        if first == second {
            first & (Expr::from(pins[0]) | pins[1])
        } else {
            (first & pins[0]) | (second & pins[1])
        }
    }

    pub fn writes(&self, port: usize) -> Expr {
        self.taken([Pin::OpWrite, Pin::OpWrite1], |route, channel| route.writers[channel] == port)
    }

    pub fn reads(&self, port: usize) -> Expr {
        let reads =
            self.taken([Pin::OpRead, Pin::OpRead1], |route, channel| route.readers[channel].has(port));
        let gives_way = self.on(|route| route.beside(1).readers[0].has(port) != route.readers[0].has(port));
        reads & !(self.writing.clone() & gives_way)
    }

    pub fn address(&self, port: usize) -> Expr {
        let [low, high] = [0, 1].map(|writing| self.on(|route| route.addressed_by(port, writing) == 1));
        self.writing.clone().choose(high, low).choose(Pin::OpAddr1, Pin::OpAddr)
    }
}
