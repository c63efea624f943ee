//! The manual's configs are valid, and its reference is whole.

use crate::support::{Folder, ROOT};

pub fn pages() -> Vec<String> {
    let manual = std::fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|entry| entry.unwrap().path());
    manual
        .chain([format!("{ROOT}/README.md").into()])
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect()
}

/// The fenced blocks of one language.
pub fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

#[test]
fn every_toml_block_is_a_config() {
    let pages = pages();
    let configs: Vec<_> = pages.iter().flat_map(|page| blocks(page, "toml")).collect();
    assert!(!configs.is_empty());
    for text in configs {
        bistgen::Design::new(&bistgen::Config::parse(text).unwrap()).unwrap();
    }
}

#[test]
fn every_flag_and_key_is_in_the_manual() {
    let (manual, folder) = (pages().join("\n"), Folder::new());
    let flags = folder.sh("for verb in init generate insert verify matrix sequence coverage explore program diagnose yield march fuses; do bistgen $verb --help; done | grep -oE -e '--[a-z-]+'");
    let keys = folder.sh("for table in memory address march simulation explore power chip flow design; do bistgen matrix --set $table.zzzzzzzz=1 2>&1 | sed -n 's/help: the keys here are //p' || true; done");
    let keys = keys
        .stdout
        .split([',', '\n'])
        .map(str::trim)
        .filter(|key| !key.is_empty())
        .map(|key| format!("`{key}`"));
    let names: Vec<String> =
        flags.stdout.lines().filter(|&flag| flag != "--help").map(str::to_owned).chain(keys).collect();
    assert!(names.contains(&"`max_flips`".to_owned()) && names.contains(&"--rtl".to_owned()));
    for name in names {
        assert!(manual.contains(&name), "{name}");
    }
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let anchor = |line: &str| {
        line.trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(' ', "-")
            .replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    for page in pages() {
        for link in page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .filter(|link| !link.contains("://"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let read = |folder: &str| std::fs::read_to_string(format!("{ROOT}/{folder}/{file}"));
            let target =
                if file.is_empty() { page.clone() } else { read("docs").or_else(|_| read(".")).expect(link) };
            assert!(
                heading.is_empty()
                    || target.lines().any(|line| line.starts_with('#') && anchor(line) == heading),
                "{link}"
            );
        }
    }
}

#[test]
fn the_glossary_explains_every_fault_class() {
    let glossary = std::fs::read_to_string(format!("{ROOT}/docs/glossary.md")).unwrap();
    let report = Folder::new().json("coverage --bits 4 --faults all");
    let classes = ["classes", "classic"].iter().flat_map(|list| report[list].as_array().unwrap());
    for name in classes.map(|class| class["name"].as_str().unwrap().trim_start_matches("word-")) {
        assert!(glossary.contains(name.trim_end_matches(char::is_numeric)), "{name}");
    }
}
