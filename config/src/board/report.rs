//! The part of a report from `hwcctl report` that makes a board.

use serde::Deserialize;

use super::Card;
use crate::Version;
use crate::file::{self, Problem};

/// The key that marks a report. Its value is the format's version.
pub(super) const MARK: &str = "hwcd-report";

#[derive(Deserialize)]
struct Report {
    #[serde(rename = "hwcd-report")]
    _version: Version,
    cards: Vec<Card>,
}

pub(super) fn parse(text: &str) -> Result<Vec<Card>, Problem> {
    let Report { cards, .. } = file::parse_json(text)?;
    match cards.is_empty() {
        true => Err(Problem::general("the report has no display device; its \"notes\" may say why")),
        false => Ok(cards),
    }
}
