//! How a command ended.

/// The values are the exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Passed = 0,
    Failed = 1,
    Error = 2,
    Undecided = 3,
}

impl Status {
    pub fn code(self) -> u8 {
        self as u8
    }

    pub fn of(holds: Option<bool>) -> Self {
        match holds {
            Some(true) => Self::Passed,
            Some(false) => Self::Failed,
            None => Self::Undecided,
        }
    }
}
