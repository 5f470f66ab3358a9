//! Where vendors' drivers keep the truth about an HDCP link.

use std::fs;
use std::path::PathBuf;

use drm::control::property;

use super::card::Properties;
use crate::Witness;

const AMLOGIC_STATUS: &str = "/sys/class/amhdmitx/amhdmitx0/hdcp_mode";
const PLATFORM_DEVICES: &str = "/sys/bus/platform/devices";

#[derive(Debug)]
pub(super) enum Place {
    Property(property::Handle),
    File(PathBuf),
}

impl Place {
    /// What it says now, given the connector's properties as they are now.
    pub fn read(&self, value_of: impl Fn(property::Handle) -> Option<u64>) -> Option<String> {
        match self {
            Place::Property(handle) => value_of(*handle).map(|value| value.to_string()),
            Place::File(path) => fs::read_to_string(path).ok(),
        }
    }
}

/// The witnesses of a connector that has HDCP, whatever its driver is called.
pub(super) fn find(properties: &Properties) -> Vec<(Witness, Place)> {
    let property = |witness: Witness| Some((witness, Place::Property(properties.info(witness.name())?.handle())));
    let amlogic = property(Witness::AmlogicMode);
    // The file is needed whether or not it is there, since nothing else tells of a loss.
    let amlogic_file = amlogic.as_ref().map(|_| (Witness::AmlogicStatus, Place::File(AMLOGIC_STATUS.into())));
    // Nothing in sysfs leads from a connector to its bridge, so any such bridge speaks for it.
    let devices = fs::read_dir(PLATFORM_DEVICES).into_iter().flatten().flatten();
    let files = devices.map(|device| device.path().join(Witness::CadenceStatus.name())).filter(|path| path.exists());
    let cadence = files.map(|path| (Witness::CadenceStatus, Place::File(path)));
    [property(Witness::RockchipVersion), amlogic, amlogic_file].into_iter().flatten().chain(cadence).collect()
}
