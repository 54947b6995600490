//! Options whose values have names.

/// A text that names no value of an option.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("must be {expected}, not {given:?}")]
pub struct UnknownChoice {
    pub(crate) given: String,
    pub(crate) expected: String,
}

/// Gives an enum that has `ALL` and derives `strum::IntoStaticStr` its `name`, `Display` and `FromStr`.
macro_rules! named_choices {
    ($choice:ty) => {
        impl $choice {
            /// The name that the command takes, and [`str::parse`] too.
            pub fn name(self) -> &'static str {
                self.into()
            }
        }

        impl std::fmt::Display for $choice {
            fn fmt(&self, text: &mut std::fmt::Formatter) -> std::fmt::Result {
                text.write_str(self.name())
            }
        }

        impl std::str::FromStr for $choice {
            type Err = $crate::choice::UnknownChoice;

            fn from_str(given: &str) -> Result<Self, Self::Err> {
                let names = Vec::from_iter(Self::ALL.iter().map(|choice| choice.name())).join(", ");
                let found =
                    Self::ALL.iter().copied().chain([Self::default()]).find(|choice| choice.name() == given);
                found
                    .ok_or_else(|| Self::Err { given: given.to_owned(), expected: format!("one of {names}") })
            }
        }
    };
}
pub(crate) use named_choices;
