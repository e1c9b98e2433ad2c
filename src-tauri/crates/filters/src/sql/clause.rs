//! A condition that still knows which of its parts an index can serve.

use super::dialect::Dialect;

#[derive(Clone)]
pub(crate) enum Clause {
    Constant(bool),
    All(Vec<Clause>),
    Any(Vec<Clause>),
    Not(Box<Clause>),
    /// It is the same for every row, and is worked out once.
    Gate(String),
    /// No index serves it.
    Scan(String),
    /// It holds only for rows that the seek finds.
    Indexed(String, Seek),
}

/// A way to rows through an index.
#[derive(Clone)]
pub(crate) struct Seek {
    pub(super) column: Option<Place>,
    pub(super) by: By,
}

#[derive(Clone)]
pub(super) enum By {
    Comparison(String),
    /// The column holds one of the values that a query gives, unless a gate is open with which any row may pass.
    Among {
        column: String,
        query: String,
        is_exact: bool,
        unless: Box<Clause>,
    },
}

/// A column of a table, as the catalog names it.
#[derive(Clone)]
pub(super) struct Place {
    /// Quoted.
    pub(super) table: String,
    pub(super) column: String,
}

impl Seek {
    /// The gate with which any row may pass, if there is one.
    pub(super) fn wide_gate(&self) -> Option<&Clause> {
        match &self.by {
            By::Among { unless, .. } if !matches!(**unless, Clause::Constant(false)) => Some(unless),
            _ => None,
        }
    }
}

impl Clause {
    pub(crate) const FALSE: Self = Self::Constant(false);

    pub(crate) fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, true)
    }

    pub(crate) fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, false)
    }

    pub(crate) fn not(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            other => Self::Not(other.into()),
        }
    }

    /// A comparison that an index on the column serves as it stands.
    pub(super) fn indexed(sql: String, column: Option<Place>) -> Self {
        Self::Indexed(sql.clone(), Seek { column, by: By::Comparison(sql) })
    }

    /// With no help for the planner.
    pub(crate) fn text(&self, dialect: Dialect) -> String {
        let joined = |parts: &[Self], joint| {
            format!("({})", parts.iter().map(|part| part.text(dialect)).collect::<Vec<_>>().join(joint))
        };
        match self {
            Self::Constant(value) => dialect.constant(*value).into(),
            Self::All(parts) => joined(parts, " AND "),
            Self::Any(parts) => joined(parts, " OR "),
            Self::Not(inner) => format!("({}) IS NOT {}", inner.text(dialect), dialect.constant(true)),
            Self::Gate(sql) | Self::Scan(sql) | Self::Indexed(sql, _) => sql.clone(),
        }
    }

    /// Whether it is the same for every row.
    pub(super) fn is_gate(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().all(Self::is_gate),
            Self::Not(inner) => inner.is_gate(),
            _ => matches!(self, Self::Constant(_) | Self::Gate(_)),
        }
    }

    fn join(parts: impl IntoIterator<Item = Self>, neutral: bool) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Constant(value) if value == neutral => {}
                Self::Constant(_) => return part,
                Self::All(inner) if neutral => kept.extend(inner),
                Self::Any(inner) if !neutral => kept.extend(inner),
                other => kept.push(other),
            }
        }
        kept.sort_by_key(|part| !part.is_gate());
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(Self::Constant(neutral)),
            _ if neutral => Self::All(kept),
            _ => Self::Any(kept),
        }
    }
}
