//! Reads a TOML or JSON file however it was saved, and says exactly what is wrong with it.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use serde::de::DeserializeOwned;
use toml::de::DeTable;

/// Far more than any real file, and little enough to refuse a wrong one quickly.
const MAX_BYTES: u64 = 4 << 20;

/// What is wrong in a text, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub line: Option<usize>,
    /// The key, with the tables that hold it: `output[1].mode`.
    pub key: Option<String>,
    pub cause: String,
}

impl Problem {
    pub(crate) fn general(cause: impl ToString) -> Problem {
        Problem { line: None, key: None, cause: cause.to_string() }
    }

    /// With a key of `table`, or of the table at `index` of that name.
    pub(crate) fn at(text: &str, table: &str, index: Option<usize>, key: &str, cause: String) -> Problem {
        let line = DeTable::parse(text).ok().and_then(|document| {
            let tables = document.get_ref().get(table)?;
            let table = index.map_or(Some(tables), |index| tables.get_ref().get(index))?;
            Some(line_at(text.as_bytes(), table.get_ref().get(key).unwrap_or(table).span().start))
        });
        let index = index.map(|index| format!("[{index}]")).unwrap_or_default();
        Problem { line, key: Some(format!("{table}{index}.{key}")), cause }
    }

    pub(crate) fn in_file(self, file: impl ToString) -> FileError {
        FileError { file: file.to_string(), problem: self }
    }
}

/// Prints as one line: `FILE:LINE: KEY: CAUSE`.
#[derive(Debug, thiserror::Error)]
pub struct FileError {
    pub file: String,
    pub problem: Problem,
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Problem { line, key, cause } = &self.problem;
        let line = line.map(|line| format!(":{line}")).unwrap_or_default();
        let key = key.as_ref().map(|key| format!(" {key}:")).unwrap_or_default();
        let text = format!("{}{line}:{key} {cause}", self.file);
        f.write_str(&text.replace(char::is_control, " "))
    }
}

pub(crate) fn read(path: &Path) -> Result<String, Problem> {
    let mut bytes: Vec<u8> = Vec::new();
    File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)).map_err(Problem::general)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(Problem::general(format!("it is larger than {} MiB; is it the right file?", MAX_BYTES >> 20)));
    }
    decode(&bytes)
}

/// Takes UTF-8 and UTF-16, with or without a byte-order mark, and any kind of line end.
pub fn decode(bytes: &[u8]) -> Result<String, Problem> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        let text = String::from_utf16(&units).ok().filter(|text| bytes.len().is_multiple_of(2) && !text.contains('\0'));
        text.ok_or_else(|| Problem::general("it is neither UTF-8 nor whole UTF-16; save it as UTF-8"))
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| Problem {
            line: Some(line_at(bytes, error.utf8_error().valid_up_to())),
            ..Problem::general("this line is not UTF-8; save the file as UTF-8")
        })?,
    };
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

fn line_at(bytes: &[u8], offset: usize) -> usize {
    bytes.iter().take(offset).filter(|&&byte| byte == b'\n').count() + 1
}

pub(crate) fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<T, Problem> {
    let line = |span: Option<Range<usize>>| span.map(|span| line_at(text.as_bytes(), span.start));
    let document = toml::Deserializer::parse(text).map_err(|error| {
        let line = line(error.span());
        let source = line.and_then(|line| text.lines().nth(line - 1)).unwrap_or_default();
        let hint = match source {
            _ if source.contains(['“', '”', '‘', '’']) => "; use straight quotes (\")",
            _ if source.contains('\u{a0}') => "; the line has a no-break space, so type its spaces again",
            _ if source.starts_with("```") => "; leave out the lines with ```",
            _ => "",
        };
        let key = source.split_once('=').map(|(key, _)| key.trim().to_owned());
        Problem { line, key, cause: format!("{}{hint}", error.message()) }
    })?;
    serde_path_to_error::deserialize(document).map_err(|error| Problem {
        line: line(error.inner().span()),
        key: Some(error.path().to_string()).filter(|key| key != "."),
        cause: reword(error.inner().message()),
    })
}

pub(crate) fn parse_json<T: DeserializeOwned>(text: &str) -> Result<T, Problem> {
    serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(text)).map_err(|error| {
        let (key, error) = (error.path().to_string(), error.into_inner());
        let message = error.to_string();
        let cause = match message.rsplit_once(" at line ") {
            _ if error.is_eof() => "the file ends too soon; was all of it copied?".to_owned(),
            parts => reword(parts.map_or(&message, |(cause, _)| cause)),
        };
        Problem { line: Some(error.line()), key: Some(key).filter(|key| key != "."), cause }
    })
}

/// serde's message for an unknown key has that key, and then the right ones, in backticks.
fn reword(message: &str) -> String {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match quoted.split_first() {
        Some((key, keys)) if message.starts_with("unknown field") => {
            format!("there is no such key; {}", advice(key, keys))
        }
        Some((key, _)) if message.starts_with("missing field") => format!("the key {key:?} is missing"),
        _ => match message.rsplit_once("expected ") {
            Some((found, "f64")) => format!("{found}expected a number, without quotes"),
            Some((found, "i64" | "i32" | "u32")) => format!("{found}expected a whole number, without quotes"),
            Some((found, "u16")) => format!("{found}expected a whole number up to 65535, without quotes"),
            _ => message.replace("a sequence", "a list in [brackets]"),
        },
    }
}

/// Suggests the word that `wrong` is a misspelling of, or else lists them all.
pub(crate) fn advice(wrong: &str, words: &[&str]) -> String {
    let likeness = |word: &str| strsim::jaro_winkler(&wrong.to_lowercase(), word);
    match words.iter().filter(|word| likeness(word) > 0.8).max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(word) => format!("did you mean {word:?}?"),
        None => format!("use one of: {}", words.join(", ")),
    }
}
