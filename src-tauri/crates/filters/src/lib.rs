//! Row filters for databases, and exports to other enforcement engines.
