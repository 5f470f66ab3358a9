//! The daemon's modules import each other in one direction. Between crates, cargo sees to that.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// They work on the whole state, and so on each other.
const KNOWING: [&str; 2] = ["daemon", "handlers"];

/// A module's path from its crate's root.
type Module = Vec<String>;
type Imports = BTreeMap<Module, BTreeSet<Module>>;

fn read_modules(folder: &Path, module: &Module, found: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let child = [&module[..], &[name.to_owned()]].concat();
        match name {
            "bin" => {}
            _ if path.is_dir() => read_modules(&path, &child, found),
            "lib" | "mod" => drop(found.insert(module.clone(), fs::read_to_string(&path).unwrap())),
            _ => drop(found.insert(child, fs::read_to_string(&path).unwrap())),
        }
    }
}

/// Each path with a `::` in it outside comments and tests, with the braces of a `use` multiplied out.
fn paths_in(source: &str) -> Vec<Module> {
    let lines = source.split("#[cfg(test)]").next().unwrap().lines();
    let code: String = lines.flat_map(|line| [line.split("//").next().unwrap(), " "]).collect();
    let (mut paths, mut prefixes, mut path) = (Vec::new(), Vec::<String>::new(), String::new());
    for letter in code.chars() {
        if letter.is_alphanumeric() || letter == '_' || letter == ':' {
            path.push(letter);
            continue;
        }
        let whole = prefixes.last().cloned().unwrap_or_default() + &std::mem::take(&mut path);
        match letter {
            '{' if whole.ends_with("::") => prefixes.push(whole),
            _ if whole.contains("::") && !whole.ends_with("::") => {
                paths.push(whole.split("::").map(String::from).collect())
            }
            _ => {}
        }
        prefixes.truncate(prefixes.len().saturating_sub(usize::from(letter == '}')));
    }
    paths
}

fn imports_of(modules: &BTreeMap<Module, String>) -> Imports {
    let resolve = |from: &Module, path: Module| {
        let mut at = from.clone();
        for step in path {
            match step.as_str() {
                "crate" => at.clear(),
                "super" => drop(at.pop()),
                "self" => {}
                _ if modules.contains_key(&[&at[..], std::slice::from_ref(&step)].concat()) => at.push(step),
                _ => break,
            }
        }
        Some(at).filter(|at| at != from)
    };
    let imports = |(module, source): (&Module, &String)| {
        (module.clone(), paths_in(source).into_iter().filter_map(|path| resolve(module, path)).collect())
    };
    modules.iter().map(imports).collect()
}

fn knows_state(module: &Module) -> bool {
    module.first().is_some_and(|folder| KNOWING.contains(&folder.as_str()))
}

/// What is wrong with a crate, one line for each import.
fn faults(modules: &BTreeMap<Module, String>) -> Vec<String> {
    let imports = imports_of(modules);
    let leads_to = |start: &Module, end: &Module| {
        let (mut seen, mut next) = (BTreeSet::new(), vec![start]);
        while let Some(module) = next.pop() {
            next.extend(imports[module].iter().filter(|other| !knows_state(other) && seen.insert(*other)));
        }
        seen.contains(end)
    };
    let parts = imports.iter().filter(|(module, _)| !knows_state(module));
    let fault = |(from, to): (&Module, &Module)| {
        let why = match knows_state(to) {
            true => (!from.is_empty()).then_some("which knows the whole state"),
            false => leads_to(to, from).then_some("which leads back to it"),
        };
        Some(format!("crate::{} imports crate::{}, {}", from.join("::"), to.join("::"), why?))
    };
    parts.flat_map(|(from, all)| all.iter().map(move |to| (from, to))).filter_map(fault).collect()
}

fn crates() -> Vec<PathBuf> {
    let compositor = Path::new(env!("CARGO_MANIFEST_DIR")).join("../compositor");
    let folders = fs::read_dir(&compositor).unwrap().map(|entry| entry.unwrap().path());
    folders.chain([compositor]).filter(|folder| folder.join("Cargo.toml").exists()).collect()
}

#[test]
fn no_part_of_the_daemon_is_in_an_import_cycle_or_knows_the_whole_state() {
    assert!(crates().len() > 1);
    for folder in crates() {
        let mut modules = BTreeMap::new();
        read_modules(&folder.join("src"), &Module::new(), &mut modules);
        assert_eq!(faults(&modules), [""; 0], "in {}", folder.display());
    }
}

#[test]
fn a_cycle_and_a_reach_for_the_state_are_found_however_they_are_written() {
    let faults_with = |leaf: &str| {
        let sources = [("", "pub use daemon::run;"), ("daemon", "use crate::a::A;"), ("a", "use b::B;"), ("a b", leaf)];
        let module = |name: &str| name.split_whitespace().map(String::from).collect();
        faults(&sources.into_iter().map(|(name, source)| (module(name), source.to_owned())).collect()).len()
    };
    assert_eq!(faults_with("use std::{fs, io}; // not crate::daemon::State\n#[cfg(test)] use super::A;"), 0);
    for cycle in ["use super::A;", "use crate::{a::{self, b::B}};", "fn f() { crate::a::g(); }"] {
        assert_eq!(faults_with(cycle), 2, "{cycle}");
    }
    assert_eq!(faults_with("use crate::daemon::State;"), 1);
}

#[test]
fn the_architecture_names_each_crate_and_folder_of_the_daemon() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let folders = fs::read_dir(root.join("compositor/src")).unwrap().map(|entry| entry.unwrap().path());
    for folder in folders.filter(|path| path.is_dir() && !path.ends_with("bin")).chain(crates()) {
        let name = format!("{}/`", folder.file_name().unwrap().display());
        assert!(page.contains(&name), "docs/architecture.md says nothing of `{name}");
    }
}
