/// A positive operator. All but three hold when some left value and some right value satisfy them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    In,
    /// The left side has values, and each is among the right's.
    AllIn,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Contains,
    StartsWith,
    EndsWith,
    /// The left side has values.
    IsSet,
    /// Some record or object at the left path meets the [condition](super::Items) on the right.
    HasItem,
}

/// How the two sides of a comparison are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Reading {
    #[default]
    Plain,
    /// As instants. Every constant is one.
    Dates,
    /// As ids: a whole number is its decimal text.
    Ids,
}

impl Op {
    pub fn is_text(self) -> bool {
        matches!(self, Self::Contains | Self::StartsWith | Self::EndsWith)
    }

    pub fn is_order(self) -> bool {
        matches!(self, Self::Less | Self::AtMost | Self::Greater | Self::AtLeast)
    }

    /// The operator that says the same with its sides exchanged.
    pub fn mirror(self) -> Option<Self> {
        match self {
            Self::In => Some(Self::In),
            Self::Less => Some(Self::Greater),
            Self::AtMost => Some(Self::AtLeast),
            Self::Greater => Some(Self::Less),
            Self::AtLeast => Some(Self::AtMost),
            _ => None,
        }
    }
}
