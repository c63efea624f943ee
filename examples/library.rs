//! Uses bistgen as a library: `cargo run --example library`.

use bistgen::{Config, Design};

fn main() -> Result<(), bistgen::Error> {
    let config = Config::parse("memory = { depth = 1024, width = 32 }\naddress.activity = 2.5")?;
    for file in Design::new(&config)?.files() {
        println!("{}: {} lines", file.name, file.text.lines().count());
    }
    Ok(())
}
