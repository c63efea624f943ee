//! Memory built-in self-test generator.
mod circuit;
mod gf2;
mod march;
mod matrix;
mod suggest;
mod synth;
#[cfg(test)]
mod testing;
