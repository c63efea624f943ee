//! A sweep as one web page that needs no other file.

use super::{STAMP, json, tables};
use crate::explore::Sweep;
use crate::report::table::Section;
use askama::Template;
use serde_json::json;

#[derive(Template)]
#[template(path = "explore/page.html")]
struct Page<'a> {
    name: &'a str,
    facts: Vec<(&'static str, String)>,
    caveats: Vec<String>,
    plot: &'a str,
    points: Section,
    /// For each row, what its panel shows, as JSON.
    details: Vec<String>,
    pick: Option<usize>,
    failures: Option<Section>,
}

pub fn html(sweep: &Sweep<'_>, plot: &str) -> String {
    let details = tables::rows(sweep).map(|point| {
        let order = &point.candidate.design.order;
        // A script's numbers have 53 bits, so the wide ones are strings.
        let toggles = (0..order.matrix.bits()).map(|bit| order.matrix.bit_toggles(bit).to_string());
        let details = json!({
            "summary": tables::summary(point),
            "matrix": order.matrix.row_strings(),
            "start": order.start.to_string(),
            "toggles": toggles.collect::<Vec<_>>(),
            "pinned": (!point.candidate.is_counter).then(|| order.pinned(usize::MAX).join("\n")),
            "power": json::point(sweep, point)["power"],
        });
        details.to_string()
    });
    let page = Page {
        name: &sweep.config.name,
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
