//! A scratch folder to run commands in.

use serde_json::Value;
use std::path::PathBuf;
use std::process::Command;

pub const BISTGEN: &str = env!("CARGO_BIN_EXE_bistgen");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const LIBERTY: &str = "/usr/share/qflow/tech/osu018/osu018_stdcells.lib";
pub const ARCHITECTURES: [&str; 4] = ["recursive", "direct", "in-place", "programmable"];
pub const SYMMETRIES: [&str; 9] = [
    "none",
    "complement-once",
    "type1",
    "type2",
    "type3",
    "type4",
    "address-complement",
    "two-pattern",
    "repeat",
];

/// The second folder has the results that `verify` keeps.
pub struct Folder(tempfile::TempDir, tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub command: String,
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        std::fs::create_dir(folder.path("tmp")).unwrap();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    /// Replaces text that must be there.
    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} has no {from:?}:\n{text}");
        self.write(name, text.replace(from, to));
    }

    /// Runs a shell command, with `bistgen` and the folder's `bin` on the path.
    pub fn sh(&self, command: &str) -> Ran {
        let binaries = PathBuf::from(BISTGEN).with_file_name("");
        let path = format!(
            "{}:{}:{}",
            self.path("bin").display(),
            binaries.display(),
            std::env::var("PATH").unwrap()
        );
        let mut shell = Command::new("bash");
        shell.args(["-o", "pipefail", "-ec", command]).current_dir(self.0.path());
        let output = shell
            .env("PATH", path)
            .env("TMPDIR", self.path("tmp"))
            .env("XDG_CACHE_HOME", self.1.path())
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran {
            command: command.to_owned(),
            code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    pub fn bistgen(&self, arguments: &str) -> Ran {
        self.sh(&format!("bistgen {arguments}"))
    }

    /// The title that the script `probe` gives a page, which must need no other file.
    pub fn title_in_chromium(&self, page: &str, probe: &str) -> String {
        let page = self.read(page);
        let offline = page.replace("xmlns=\"http://www.w3.org/2000/svg\"", "");
        assert!(
            ["http:", "https:", "src=", "url(", "@import"].iter().all(|outside| !offline.contains(outside))
        );
        self.write("probed.html", page.replace("</body>", &format!("<script>{probe}</script></body>")));
        let chromium = "chromium --headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update \
            --disable-sync --user-data-dir=profile $([ $(id -u) = 0 ] && echo --no-sandbox) --dump-dom \"file://$PWD/probed.html\"";
        self.sh(&format!("{chromium} | sed -n 's|^<title>\\(.*\\)</title>$|\\1|p'"))
            .exits(0)
            .stdout
            .trim_end()
            .to_owned()
    }

    /// Requires that the Verilog in `out` draws no lint warning beside these models, with these flags.
    pub fn lints(&self, top: &str, models_and_flags: &str) {
        let lint = format!(
            "verilator --lint-only -Wall -Wno-fatal --top-module {top} -F out/mbist.f {models_and_flags}"
        );
        self.sh(&format!("{lint} >lint.log 2>&1 || cat lint.log; grep '^%[^ ]* out/' lint.log || true"))
            .silently();
    }

    /// The document of a command that must succeed.
    pub fn json(&self, arguments: &str) -> Value {
        self.bistgen(&format!("{arguments} --json")).exits(0).json()
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}\n{}{}", self.command, self.stdout, self.stderr);
        self
    }

    /// Asserts that either stream has `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no {text:?} from {}\n{}{}",
            self.command,
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn silently(self) {
        // Newer versions of Verilator report their time even when all is well.
        let is_report = |line: &&str| line.starts_with("- Verilator: ") || line.starts_with("- V e r i");
        let stdout: String = self.stdout.split_inclusive('\n').filter(|line| !is_report(line)).collect();
        assert_eq!((self.code, &*stdout, &*self.stderr), (0, "", ""), "{}", self.command);
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// Whether `LONG_TESTS` is set, as `make test-long` does.
pub fn is_long() -> bool {
    std::env::var_os("LONG_TESTS").is_some()
}

/// The cases of a sweep in a quick test: every fifth, or all in the long tests.
pub fn few<T>(cases: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    cases.into_iter().step_by(if is_long() { 1 } else { 5 })
}

/// The cases of a sweep in `mod soak`: all of them, or every 16th from the one that `SOAK_SLICE` names, 0 to 15.
pub fn slice<T>(cases: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    let (first, step) = match std::env::var("SOAK_SLICE") {
        Ok(number) => (number.parse().expect("SOAK_SLICE is a number"), 16),
        Err(_) => (0, 1),
    };
    cases.into_iter().skip(first).step_by(step)
}

/// The detected cases and all the cases of the class `name` in a table of `coverage`.
pub fn tally(table: &Value, name: &str) -> (u64, u64) {
    let class = table.as_array().unwrap().iter().find(|class| class["name"] == name).expect(name);
    (class["detected"].as_u64().unwrap(), class["total"].as_u64().unwrap())
}

/// The records of a table in `tests/data`.
pub fn table(name: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(format!("{ROOT}/tests/data/{name}")).unwrap();
    let lines = text.lines().skip_while(|line| line.starts_with('#')).skip(1);
    lines.map(|line| line.split('\t').map(str::to_owned).collect()).collect()
}

/// Settings that between them take every branch of the templates, for each architecture.
pub fn varied_designs() -> Vec<String> {
    let designs = [
        "--depth 32 --width 8 --activity 2.5",
        "--depth 1 --width 1 --march MATS --set memory.read_latency=0",
        "--depth 21 --width 5 --activity 2 --symmetry type3 --march 'March B' --set memory.read_latency=0 --set address.start=9",
        "--depth 6 --width 9 --symmetry two-pattern --march PMOVI --set memory.registered=true --set memory.mask_granularity=4",
        "--depth 8 --width 2 --march 'down(w1); up(r1)' --symmetry repeat --set address.rows=6 --activity 1.1 --set memory.read_latency=8",
        "--depth 7 --width 3 --march 'any(w0,r0)' --set memory.registered=true --set memory.read_latency=0",
        "--depth 16 --width 4 --set address.matrix=0110,1100,0110,1100 --set address.allow_partial=true",
        "--set address.matrix=00,00,00 --set address.allow_partial=true --set address.start=2",
        "--depth 4 --width 2 --set march.diagnosis=each",
        "--bits 1",
    ];
    itertools::iproduct!(designs, ARCHITECTURES)
        .map(|(design, form)| format!("{design} --set address.architecture={form}"))
        .collect()
}

/// What each port of a memory of this `port_type` does: "rw", "w" or "r". No count is above 9.
pub fn port_kinds(port_type: &str) -> Vec<&'static str> {
    let terms = port_type
        .split(char::is_numeric)
        .skip(1)
        .zip(port_type.chars().filter_map(|digit| digit.to_digit(10)));
    let count = |kind| terms.clone().find(|term| term.0 == kind).map_or(0, |term| term.1 as usize);
    ["rw", "w", "r"].into_iter().flat_map(|kind| vec![kind; count(kind)]).collect()
}

/// What follows the names of the signals of a memory's port.
pub fn suffix(port: usize) -> String {
    if port == 0 { String::new() } else { port.to_string() }
}
