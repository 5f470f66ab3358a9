//! Carrying out the manual's commands on a [`BareLab`](super::BareLab).

use std::fs;

use crate::{Machine, repository};

/// Runs the commands under a heading of docs/deployment.md, as root, and returns their output.
pub fn follow(machine: &Machine, heading: &str) -> String {
    follow_page(machine, "deployment", heading)
}

/// Installs and enables hwcd, and then runs the commands under these headings of docs/recipes.md.
pub fn deploy_with(machine: &Machine, recipes: &[&str]) {
    follow(machine, "2. Install");
    follow(machine, "4. Enable");
    machine.run("install -D -m 644 /dev/null /etc/hwcd/hwcd.toml");
    for recipe in recipes {
        follow_page(machine, "recipes", recipe);
    }
}

fn follow_page(machine: &Machine, page: &str, heading: &str) -> String {
    let page = fs::read_to_string(repository().join(format!("docs/{page}.md"))).unwrap();
    let section = page.split("\n## ").find(|section| section.starts_with(heading)).expect(heading);
    let script: String = section.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap()).collect();
    assert!(!script.is_empty(), "no commands under {heading}");
    // The binaries are those under test, and only their installed copies are on the PATH.
    let sudo = r#"sudo() { SUDO_USER=someone PROFILE=dev "$@"; }"#;
    let setting = format!("set -e; cd {:?}; export CARGO_TARGET_DIR=${{PATH%%:*}}/..; PATH=${{PATH#*:}}", repository());
    machine.run(&format!("{setting}; {sudo}\n{script}"))
}

/// Repeats a script, with nothing else in between, until it succeeds. Returns its output.
#[track_caller]
pub fn eventually(machine: &Machine, script: &str) -> String {
    // Each round is shorter than the harness's patience; together they allow for a slow boot.
    let round =
        format!("end=$(($(date +%s) + 20)); until {script}; do [ $(date +%s) -lt $end ] || exit 1; sleep 1; done");
    let done = (0..12).map(|_| machine.try_run(&round)).find(|finished| finished.status == 0);
    let journal = || machine.try_run("systemctl --failed; systemctl list-jobs; journalctl -b -n 80").stdout;
    done.unwrap_or_else(|| panic!("`{script}` never succeeded:\n{}", journal())).stdout
}
