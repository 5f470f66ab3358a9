//! Which memory is out of the CPU's reach.

use serde::{Deserialize, Serialize};

/// OP-TEE's, NXP's, Amlogic's, MediaTek's and Qualcomm's.
const EXPORTERS: [&str; 8] =
    ["tee", "secure", "heap-secure*", "system-secure*", "restricted_*", "mtk_svp_*", "mtk_prot_*", "qcom,secure-*"];
const HEAPS: [&str; 6] = [
    "protected,secure-video",
    "secure",
    "heap-secure-codecmm",
    "restricted_mtk_cma",
    "mtk_svp_region",
    "qcom,secure-pixel",
];

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(remote = "Self", default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct SecureMemory {
    /// The `exp_name` of each kind of dma-buf that is secure. A `*` at the end stands for any ending.
    pub exporters: Vec<String>,
    /// Protected native buffers come from the first of these that is in /dev/dma_heap.
    pub heaps: Vec<String>,
}

crate::checked_table!(SecureMemory);

impl Default for SecureMemory {
    fn default() -> SecureMemory {
        SecureMemory { exporters: EXPORTERS.map(str::to_owned).into(), heaps: HEAPS.map(str::to_owned).into() }
    }
}

impl SecureMemory {
    /// Whether the dma-bufs of `exporter` are secure. Most heaps export under their own names.
    pub fn covers(&self, exporter: &str) -> bool {
        let matches =
            |name: &String| name.strip_suffix('*').map_or(name == exporter, |start| exporter.starts_with(start));
        self.exporters.iter().chain(&self.heaps).any(matches)
    }

    fn check(&self) -> Result<(), String> {
        let is_odd = |name: &str| name.is_empty() || name.trim() != name || name.contains(['*', '/']);
        if let Some(name) = self.exporters.iter().find(|name| is_odd(name.strip_suffix('*').unwrap_or(name))) {
            return Err(format!("{name:?} is no exporter; give an exp_name from fdinfo, or its start and a *"));
        }
        match self.heaps.iter().find(|name| is_odd(name)) {
            Some(name) => Err(format!("{name:?} is no heap; give the whole name of a file in /dev/dma_heap")),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::current::Config;

    #[test]
    fn an_exporter_is_secure_by_its_name_by_the_start_of_it_or_as_a_heap() {
        let text = "[secure-memory]\nexporters = ['tee', 'vault*']\nheaps = ['safe']";
        let secure = Config::parse(text).unwrap().secure_memory;
        let covered = ["tee", "vault-video", "safe", "tee2", "system", "secure"].map(|name| secure.covers(name));
        assert_eq!(covered, [true, true, true, false, false, false]);
    }

    #[test]
    fn a_name_that_could_never_match_or_would_match_all_is_refused() {
        for line in ["exporters = ['*']", "exporters = ['a*b']", "exporters = [' tee']", "heaps = ['/dev/dma_heap/x']"]
        {
            assert!(Config::parse(&format!("[secure-memory]\n{line}")).is_err(), "{line}");
        }
    }
}
