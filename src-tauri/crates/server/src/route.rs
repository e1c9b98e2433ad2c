/// A path that answers questions.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Route {
    Evaluation,
    Evaluations,
    Subjects,
    Resources,
    Actions,
    Fields,
    Filter,
}

impl Route {
    pub(crate) const ALL: [Self; 7] = [
        Self::Evaluation,
        Self::Evaluations,
        Self::Subjects,
        Self::Resources,
        Self::Actions,
        Self::Fields,
        Self::Filter,
    ];

    pub(crate) fn path(self) -> &'static str {
        match self {
            Self::Evaluation => "/access/v1/evaluation",
            Self::Evaluations => "/access/v1/evaluations",
            Self::Subjects => "/access/v1/search/subject",
            Self::Resources => "/access/v1/search/resource",
            Self::Actions => "/access/v1/search/action",
            Self::Fields => "/sightline/v1/fields",
            Self::Filter => "/sightline/v1/filter",
        }
    }

    pub(crate) fn metadata_key(self) -> Option<&'static str> {
        match self {
            Self::Evaluation => Some("access_evaluation_endpoint"),
            Self::Evaluations => Some("access_evaluations_endpoint"),
            Self::Subjects => Some("search_subject_endpoint"),
            Self::Resources => Some("search_resource_endpoint"),
            Self::Actions => Some("search_action_endpoint"),
            Self::Fields | Self::Filter => None,
        }
    }

    /// Whether it asks about single records, rather than going through all users, records or entities.
    pub(crate) fn is_quick(self) -> bool {
        !matches!(self, Self::Subjects | Self::Resources | Self::Filter)
    }
}
