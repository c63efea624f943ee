//! `bistgen completions`, `bistgen man` and `bistgen schema`: bistgen described to other programs.

use super::console::Console;
use super::{Checks, Cli};
use crate::base::error::Result;
use crate::config::schema;
use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use serde::Serialize;

#[derive(Serialize)]
struct Printed<'a> {
    text: &'a str,
}

fn print(bytes: &[u8], console: Console) -> Result<Checks> {
    let text = String::from_utf8_lossy(bytes);
    console.result(|| Printed { text: &text }, || text.to_string()).map(|()| Checks::Held)
}

pub fn completions(shell: Shell, console: Console) -> Result<Checks> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "bistgen", &mut script);
    print(&script, console)
}

/// One page for the command and all its verbs.
pub fn man(console: Console) -> Result<Checks> {
    let (mut page, command) = (Vec::new(), Cli::command());
    let mut render = || {
        let man = Man::new(command.clone());
        for section in [
            Man::render_title,
            Man::render_name_section,
            Man::render_synopsis_section,
            Man::render_options_section,
        ] {
            section(&man, &mut page)?;
        }
        for verb in command.get_subcommands() {
            let mut options = Vec::new();
            Man::new(verb.clone()).render_options_section(&mut options)?;
            let about = verb.get_about().map(ToString::to_string).unwrap_or_default();
            let head = format!(".SH \"BISTGEN {}\"\n{about}.", verb.get_name().to_uppercase());
            page.extend(
                String::from_utf8_lossy(&options)
                    .replace(".SH ", ".SS ")
                    .replacen(".SS OPTIONS", &head, 1)
                    .bytes(),
            );
        }
        man.render_extra_section(&mut page)
    };
    render().expect("a vector takes any text");
    print(&page, console)
}

pub fn config_schema(console: Console) -> Result<Checks> {
    console.result(schema, || format!("{:#}\n", schema())).map(|()| Checks::Held)
}
