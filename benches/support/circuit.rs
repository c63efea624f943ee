//! Area and clock period of generated Verilog.

use crate::support::{BISTGEN, command, output};
use serde_json::Value;

/// Verilog to measure, as the arguments of `area.sh`.
pub struct Circuit(pub Vec<String>);

impl Circuit {
    fn measure(&self, script: &str) -> f64 {
        let script = format!("{}/scripts/{script}", env!("CARGO_MANIFEST_DIR"));
        output(command(&script, "").args(&self.0)).trim().parse().unwrap()
    }

    pub fn area(&self) -> f64 {
        self.measure("baselines/area.sh")
    }

    pub fn period(&self) -> f64 {
        self.measure("baselines/period.sh")
    }
}

/// Generates a design and hands its `top` module and its matrix to `measure`.
pub fn generated<T>(top: &str, form: &str, settings: &str, measure: impl FnOnce(Circuit, &Value) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let arguments = format!("generate --json --set address.architecture={form} {settings} -o");
    let report: Value =
        serde_json::from_str(&output(command(BISTGEN, &arguments).arg(folder.path()))).unwrap();
    let list = std::fs::read_to_string(folder.path().join("mbist.f")).unwrap();
    let files = list.lines().map(|name| folder.path().join(name).display().to_string());
    measure(Circuit(std::iter::once(top.to_owned()).chain(files).collect()), &report["matrix"])
}
