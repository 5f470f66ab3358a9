//! The environment variables that shorten a run.

use std::env;

use anyhow::{Context, Result, bail};

use crate::compositors::{ALL, Kind};
use crate::scenes::Scene;

/// Those of `all` that `variable` names, with commas between, or without it all of them.
fn chosen<T>(variable: &str, mut all: Vec<T>, name: fn(&T) -> &'static str) -> Result<Vec<T>> {
    let Ok(wanted) = env::var(variable) else { return Ok(all) };
    let names: Vec<&str> = all.iter().map(name).collect();
    if let Some(unknown) = wanted.split(',').find(|word| !names.contains(word)) {
        bail!("{variable} has {unknown:?}, which is not among {}", names.join(", "));
    }
    all.retain(|one| wanted.split(',').any(|word| word == name(one)));
    Ok(all)
}

fn count(variable: &str, usual: usize) -> Result<usize> {
    let parse = |text: String| text.parse::<usize>().ok().filter(|count| *count > 0);
    env::var(variable).map_or(Some(usual), parse).with_context(|| format!("{variable} must be a number above 0"))
}

pub fn scenes(all: Vec<Scene>) -> Result<Vec<Scene>> {
    chosen("HWCD_BENCH_SCENES", all, |scene| scene.name)
}

pub fn compositors() -> Result<Vec<Kind>> {
    chosen("HWCD_BENCH_COMPOSITORS", ALL.to_vec(), |kind| kind.program())
}

pub fn rounds(usual: usize) -> Result<usize> {
    count("HWCD_BENCH_ROUNDS", usual)
}

pub fn frames(usual: usize) -> Result<usize> {
    count("HWCD_BENCH_FRAMES", usual)
}
