//! Settings that take one of a few words.

/// Defines an enum that is read from its words, whatever their case. The first is the default.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
        #[serde(try_from = "String", into = "&str")]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)+
        }

        impl $name {
            pub const ALL: &[$name] = &[$($name::$variant),+];

            pub fn word(self) -> &'static str {
                match self {
                    $($name::$variant => $word,)+
                }
            }
        }

        impl Default for $name {
            fn default() -> $name {
                $name::ALL[0]
            }
        }

        impl From<$name> for &str {
            fn from(choice: $name) -> &'static str {
                choice.word()
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<$name, String> {
                $crate::choice::position(text, &[$($word),+]).map(|index| $name::ALL[index])
            }
        }

        impl TryFrom<String> for $name {
            type Error = String;

            fn try_from(text: String) -> Result<$name, String> {
                text.parse()
            }
        }
    };
}
pub(crate) use choice;

pub(crate) fn position(text: &str, words: &[&str]) -> Result<usize, String> {
    let tidy = text.trim().to_lowercase().replace(['_', ' '], "-");
    let unknown = || format!("{text:?} is not a choice here; {}", crate::file::advice(&tidy, words));
    words.iter().position(|word| *word == tidy).ok_or_else(unknown)
}
