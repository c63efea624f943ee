//! A sweep as one web page that needs no other file.

use super::{STAMP, json, tables};
use crate::emit::report::table::Section;
use crate::explore::Exploration;
use askama::Template;
use serde::Serialize;

#[derive(Template)]
#[template(path = "explore/page.html")]
struct SweepPage<'a> {
    name: &'a str,
    title: String,
    facts: Vec<(&'static str, String)>,
    caveats: Vec<String>,
    plot: &'a str,
    points: Section,
    /// For each row, what its panel shows, as JSON.
    details: Vec<String>,
    pick: Option<usize>,
    failures: Option<Section>,
}

/// What the page's script shows of a point.
#[derive(Serialize)]
struct Details {
    summary: String,
    matrix: Vec<String>,
    start: String,
    toggles: Vec<String>,
    pinned: Option<String>,
    power: json::PowerJson,
}

pub fn html(sweep: &Exploration<'_>, plot: &str) -> String {
    let details = tables::rows(sweep).map(|point| {
        let order = &point.candidate.design.order;
        // A script's numbers have 53 bits, so the wide ones are strings.
        let toggles = (0..order.matrix.bits()).map(|bit| order.matrix.bit_toggles(bit).to_string());
        let details = Details {
            summary: tables::summary(point),
            matrix: order.matrix.row_strings(),
            start: order.start.to_string(),
            toggles: toggles.collect(),
            pinned: (!point.candidate.is_counter).then(|| order.pinned(usize::MAX).join("\n")),
            power: json::point(point).power,
        };
        serde_json::to_string(&details).unwrap_or_default()
    });
    let page = SweepPage {
        name: &sweep.config.name,
        title: tables::title(sweep),
        facts: tables::facts(sweep),
        caveats: super::caveats(sweep),
        plot,
        points: tables::points(sweep),
        details: details.collect(),
        pick: sweep.pick.as_ref().ok().copied(),
        failures: tables::failures(sweep),
    };
    format!("{page}\n")
}
